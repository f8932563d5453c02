// Schemes made for passwords. All of them run on Node's thread pool.
import { pbkdf2, scrypt } from 'node:crypto';
import { promisify } from 'node:util';
import { sameSecret } from '../../core/same.js';
import { fromHex, type Scheme } from './scheme.js';

const MAX_MEMORY = 2 ** 30;
const MAX_WORK = 30_000;
const KEY_BYTES = 32;
/** A shorter key could be matched by chance. */
const MIN_KEY_BYTES = 12;
export const BCRYPT_MAX_BYTES = 72;

export const bcryptScheme: Scheme = (rest) => {
  const cost = Number(/^\$2[aby]\$(\d\d)\$[./A-Za-z\d]{53}$/.exec(rest)?.[1]);
  const work = 2 ** cost / 16;
  if (!(cost >= 4 && work <= MAX_WORK)) return undefined;
  return {
    work,
    weak: false,
    matches: async (password) => (await import('@node-rs/bcrypt')).verify(password.subarray(0, BCRYPT_MAX_BYTES), rest),
  };
};

export const argon2Scheme: Scheme = (rest) => {
  const form = /^\$argon2(?:id|i|d)\$(?:v=(?:16|19)\$)?m=(\d+),t=(\d+),p=(\d+)\$[\w+/]{11,}\$[\w+/]{16,}$/;
  const [kibibytes = 0, passes = 0, lanes = 0] = form.exec(rest)?.slice(1).map(Number) ?? [];
  const work = (kibibytes * passes) / 1500;
  if (passes < 1 || lanes < 1 || kibibytes < 8 * lanes) return undefined;
  if (kibibytes * 1024 > MAX_MEMORY || work > MAX_WORK) return undefined;
  // A string with no version is from before 19, which the library would assume.
  const versioned = rest.replace(/^(\$\w+\$)m=/, '$1v=16$$m=');
  return {
    work,
    weak: false,
    matches: async (password) => (await import('@node-rs/argon2')).verify(versioned, password).catch(() => false),
  };
};

export const scryptScheme: Scheme = (rest) => {
  const [, costs = '0', salt = '', encodedKey = ''] = /^\$([\da-f]{5,8})\$([\w+/=]+)\$([\w+/=]+)$/i.exec(rest) ?? [];
  const packed = Number.parseInt(costs, 16);
  const [N, r, p] = [2 ** (packed >>> 16), (packed >>> 8) & 255, packed & 255];
  const key = Buffer.from(encodedKey, 'base64');
  const work = (N * r * p) / 3000;
  if (N < 2 || N >= 2 ** (16 * r) || p < 1 || key.length < MIN_KEY_BYTES) return undefined;
  if (128 * N * r > MAX_MEMORY || work > MAX_WORK) return undefined;
  return {
    work,
    weak: false,
    matches: (password) =>
      new Promise((resolve, reject) => {
        scrypt(password, Buffer.from(salt, 'base64'), key.length, { N, r, p, maxmem: 2 * MAX_MEMORY }, (error, made) =>
          error ? reject(error) : resolve(sameSecret(made, key)),
        );
      }),
  };
};

/** Nothing in the string tells these parameters: they belong to its id. */
export function pbkdf2Scheme(digest: string, rounds: number, saltBytes: number): Scheme {
  return (rest, secret) => {
    const bytes = fromHex(rest, saltBytes + KEY_BYTES);
    if (!bytes) return undefined;
    const salt = Buffer.concat([bytes.subarray(0, saltBytes), secret]);
    return {
      work: rounds / 3000,
      weak: false,
      matches: async (password) =>
        sameSecret(await promisify(pbkdf2)(password, salt, rounds, KEY_BYTES, digest), bytes.subarray(saltBytes)),
    };
  };
}
