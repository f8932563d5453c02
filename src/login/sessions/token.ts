import { createHmac, hash, randomBytes } from 'node:crypto';

/** Lets secret scanners and the gateway tell these tokens from others. The digit is the version of the format. */
export const SESSION_PREFIX = 'gh1_';
const SECRET_LENGTH = 43;

/** 256 random bits. */
export function newSecret(): string {
  return randomBytes(32).toString('base64url');
}

export function isSecret(text: string): boolean {
  return text.length === SECRET_LENGTH && /^[\w-]+$/.test(text);
}

export function isSessionToken(text: string): boolean {
  return text.length === SESSION_PREFIX.length + SECRET_LENGTH && text.startsWith(SESSION_PREFIX);
}

/** What the store and the log hold in place of a secret. It also keeps cluster hash tags out of keys. */
export function idOf(secret: string): string {
  return hash('sha256', secret).slice(0, 32);
}

/** A value that only the holder of `secret` can work out. It has the form of a secret itself. */
export function derive(secret: string, text: string): string {
  return createHmac('sha256', secret).update(text).digest('base64url');
}

/** What is sealed with it is of no use to whoever reads the store without holding `secret`. */
export function sealingKey(secret: string): Buffer {
  return Buffer.from(derive(secret, 'seal'), 'base64url');
}
