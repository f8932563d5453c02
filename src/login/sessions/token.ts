import { createCipheriv, createDecipheriv, createHmac, hash, randomBytes } from 'node:crypto';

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

const IV_BYTES = 12;
const TAG_BYTES = 16;
const sealingKey = (secret: string) => Buffer.from(derive(secret, 'seal'), 'base64url');

/** Encrypts text, so that it is of no use to whoever reads the store without holding `secret`. */
export function seal(secret: string, text: string): string {
  const iv = randomBytes(IV_BYTES);
  const cipher = createCipheriv('aes-256-gcm', sealingKey(secret), iv);
  return Buffer.concat([iv, cipher.update(text), cipher.final(), cipher.getAuthTag()]).toString('base64url');
}

export function unseal(secret: string, sealed: string): string | undefined {
  const bytes = Buffer.from(sealed, 'base64url');
  try {
    const options = { authTagLength: TAG_BYTES };
    const decipher = createDecipheriv('aes-256-gcm', sealingKey(secret), bytes.subarray(0, IV_BYTES), options);
    decipher.setAuthTag(bytes.subarray(-TAG_BYTES));
    return Buffer.concat([decipher.update(bytes.subarray(IV_BYTES, -TAG_BYTES)), decipher.final()]).toString();
  } catch {
    return undefined;
  }
}
