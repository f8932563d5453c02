import { callers } from './callers.js';
import { startGateway } from './gateway.js';
import { startBackend } from './http.js';

export const JSON_TYPE = { 'content-type': 'application/json' };

/**
 * A gateway with the given rules before a backend that answers as `answer(...)` last said. A rule covers every
 * path for anyone signed in, unless it says otherwise. alice and bob are users, and root is an administrator.
 */
export async function startGuarded(t, rules, { files, ...settings } = {}) {
  let handle = (_request, response) => response.writeHead(204).end();
  const backend = await startBackend((request, response) => handle(request, response));
  t.after(() => backend.stop());
  const config = {
    identity: callers({ alice: ['ROLE_USER'], bob: ['ROLE_USER'], root: ['ROLE_ADMIN'] }),
    routes: [{ path: '/**', upstream: backend.url }],
    rules: [rules].flat().map((rule, i) => ({ id: `r${i}`, path: '/**', access: 'isAuthenticated()', ...rule })),
    ...settings,
  };
  const gateway = await startGateway(config, { files });
  t.after(() => gateway.stop());
  return {
    ...gateway,
    seen: backend.seen,
    /** `body` is text, bytes, data to send as JSON, or a handler of its own. */
    answer(body, headers = JSON_TYPE, status = 200) {
      const bytes = typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body);
      handle =
        typeof body === 'function' ? body : (_request, response) => response.writeHead(status, headers).end(bytes);
    },
  };
}

/** Everything that came back, to search for what must not be in it. */
export const allOf = ({ rawHeaders, text }) => `${rawHeaders.join('\n')}\n${text}`;
