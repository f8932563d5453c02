// Plain digests and plain text, as old applications stored them.
import { hash } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { sameSecret } from '../../core/same.js';
import { fromHex, type Scheme, type StoredPassword } from './scheme.js';

export const DIGESTS = {
  MD5: { algorithm: 'md5', bytes: 16 },
  'SHA-1': { algorithm: 'sha1', bytes: 20 },
  'SHA-256': { algorithm: 'sha256', bytes: 32 },
  'SHA-384': { algorithm: 'sha384', bytes: 48 },
  'SHA-512': { algorithm: 'sha512', bytes: 64 },
};

type Digest = (typeof DIGESTS)[keyof typeof DIGESTS];

const ROUNDS_PER_TURN = 128;
const NOTHING = Buffer.alloc(0);

function digested(algorithm: string, rounds: number, before: Buffer, behind: Buffer, expected: Buffer): StoredPassword {
  return {
    work: rounds / 500,
    weak: true,
    async matches(password) {
      let bytes: Buffer = Buffer.concat([before, password, behind]);
      for (let round = 1; round <= rounds; round++) {
        bytes = hash(algorithm, bytes, 'buffer');
        if (round % ROUNDS_PER_TURN === 0) await nextTurn();
      }
      return sameSecret(bytes, expected);
    },
  };
}

/** The digest of `password{salt}`, braces included, in hex or base64. Their lengths tell the two apart. */
export function saltedDigest({ algorithm, bytes }: Digest, encoded: string, bracedSalt: string, rounds = 1) {
  const isBase64 = /^[A-Za-z\d+/]+=*$/.test(encoded);
  const expected = fromHex(encoded, bytes) ?? (isBase64 ? Buffer.from(encoded, 'base64') : NOTHING);
  return expected.length === bytes
    ? digested(algorithm, rounds, NOTHING, Buffer.from(bracedSalt), expected)
    : undefined;
}

export function digestScheme(digest: Digest): Scheme {
  return (rest) => {
    const salt = /^\{[^}]*\}/.exec(rest)?.[0] ?? '';
    return saltedDigest(digest, rest.slice(salt.length), salt);
  };
}

/** Spring's StandardPasswordEncoder. */
export const standardScheme: Scheme = (rest, secret) => {
  const bytes = fromHex(rest, 8 + DIGESTS['SHA-256'].bytes);
  return bytes && digested('sha256', 1024, Buffer.concat([bytes.subarray(0, 8), secret]), NOTHING, bytes.subarray(8));
};

export const plainScheme: Scheme = (rest) =>
  rest === ''
    ? undefined
    : { work: 0, weak: true, matches: async (password) => sameSecret(password, Buffer.from(rest)) };

export const ldapScheme: Scheme = (rest, secret) => {
  if (!rest.startsWith('{')) return plainScheme(rest, secret);
  const [, salted, encoded = ''] = /^\{(s?)sha\}([A-Za-z\d+/]+=*)$/i.exec(rest) ?? [];
  const bytes = Buffer.from(encoded, 'base64');
  const size = DIGESTS['SHA-1'].bytes;
  if (salted ? bytes.length < size : bytes.length !== size) return undefined;
  return digested('sha1', 1, NOTHING, bytes.subarray(size), bytes.subarray(0, size));
};
