import { randomBytes } from 'node:crypto';
import { MIN_SEALED_LENGTH, seal, unseal } from '../core/sealing.js';
import type { Files } from './files.js';
import { textOf } from './text.js';

export type Variables = Readonly<Record<string, string | undefined>>;

const VERSION = 'v1';
const KEY_BYTES = 32;

/** A whole value in ENC( ), whatever made it, or one of ours inside a longer value such as a URL. */
export const ENCRYPTED = /^ENC\([^()]*\)$|ENC\(v\d+:[^()]*\)?/g;

export class EncryptionError extends Error {
  override readonly name = 'EncryptionError';

  constructor(
    message: string,
    readonly fix: string,
  ) {
    super(message);
  }
}

export function newKey(): string {
  return randomBytes(KEY_BYTES).toString('base64');
}

export function findKey({ GATEHOUSE_KEY: given, GATEHOUSE_KEY_FILE: file }: Variables, files: Files): Buffer {
  if (given && file)
    throw new EncryptionError('both GATEHOUSE_KEY and GATEHOUSE_KEY_FILE are set', 'unset one of them');
  const written = file ? textOf(files.read(file)) : given;
  if (!file && !given) {
    throw new EncryptionError(
      'there is no key for ENC(...) values',
      'set GATEHOUSE_KEY or GATEHOUSE_KEY_FILE; `gatehouse encrypt --new-key` makes a key',
    );
  }
  if (typeof written === 'object') {
    throw new EncryptionError(`cannot read the file that GATEHOUSE_KEY_FILE names: ${written.fault}`, 'check the path');
  }
  if (written && /^[\w+/-]{43}=?$/.test(written.trim())) return Buffer.from(written.trim(), 'base64');
  throw new EncryptionError(
    `${file ? 'the file that GATEHOUSE_KEY_FILE names' : 'GATEHOUSE_KEY'} does not hold a key of 32 bytes in base64`,
    '`gatehouse encrypt --new-key` makes one',
  );
}

export function encrypt(secret: string, key: Buffer): string {
  return `ENC(${VERSION}:${seal(key, secret, VERSION)})`;
}

export function decrypt(encrypted: string, key: Buffer): string {
  const [, version, sealed = ''] = /^ENC\((v\d+):([\w-]+)\)$/.exec(encrypted) ?? [];
  if (version !== VERSION || sealed.length < MIN_SEALED_LENGTH) {
    throw new EncryptionError(
      `this ENC(...) value is cut short or is not in the ENC(${VERSION}:...) format`,
      'make it again with `gatehouse encrypt`',
    );
  }
  const secret = unseal(key, sealed, VERSION);
  if (secret !== undefined) return secret;
  throw new EncryptionError(
    'this ENC(...) value was made with another key, or has been altered',
    'set the key that made it, or make it again with `gatehouse encrypt`',
  );
}
