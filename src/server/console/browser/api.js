// The admin API. The token travels in a header only, so no other site can make the browser send it.
import { byId, fill } from './dom.js';

const KEY = 'gatehouse.token';
const TIMEOUT_MS = 20_000;

export class ApiError extends Error {
  /**
   * @param {string} code
   * @param {string} message
   */
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

export const hasToken = () => sessionStorage.getItem(KEY) !== null;

/** @param {string} token */
export const keepToken = (token) => sessionStorage.setItem(KEY, token);

export const forgetToken = () => sessionStorage.removeItem(KEY);

/**
 * @template Answer
 * @param {string} method
 * @param {string} path
 * @param {{ query?: Record<string, string>, body?: string }} [request]
 * @returns {Promise<Answer>}
 */
export async function call(method, path, { query, body } = {}) {
  const response = await fetch(`api/${path}${query ? `?${new URLSearchParams(query)}` : ''}`, {
    method,
    body,
    headers: { Authorization: `Bearer ${sessionStorage.getItem(KEY)}` },
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch(() => {
    throw new ApiError('no_answer', 'The gateway does not answer. What you see may be out of date.');
  });
  if (response.ok) return JSON.parse(await response.text(), keepLongIntegers);
  const { code = '', detail = `The gateway answered ${response.status}.` } = await response.json().catch(() => ({}));
  throw new ApiError(code, detail);
}

/**
 * @param {string} _key
 * @param {unknown} value
 * @param {{ source?: string }} [context]
 */
function keepLongIntegers(_key, value, { source = '' } = {}) {
  return /^-?\d{16,}$/.test(source) ? BigInt(source) : value;
}

/**
 * Shows what went wrong, or with no error takes it away.
 * @param {unknown} [error]
 */
export function showFailure(error) {
  byId('failure').hidden = error === undefined;
  fill(byId('failure'), error instanceof Error && error.message);
}

/** Gives a `call` that drops an answer once a later call has been made, so a slow one cannot undo a newer one. */
export function latestOnly() {
  let latest = 0;
  /**
   * @template Answer
   * @param {Parameters<typeof call>} request
   * @returns {Promise<Answer | undefined>}
   */
  return async (...request) => {
    const turn = ++latest;
    /** @type {Answer} */
    const answer = await call(...request);
    return turn === latest ? answer : undefined;
  };
}
