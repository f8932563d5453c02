// AES-256-GCM. A sealed text is, in base64url, a random 12-byte nonce, the ciphertext and its 16-byte tag.
import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';

const CIPHER = 'aes-256-gcm';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/** That of a sealed empty text. */
export const MIN_SEALED_LENGTH = Math.ceil(((NONCE_BYTES + TAG_BYTES) * 4) / 3);

/** `label` is not stored, but the same one is needed to unseal. */
export function seal(key: Buffer, text: string, label = ''): string {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv(CIPHER, key, nonce).setAAD(Buffer.from(label));
  return Buffer.concat([nonce, cipher.update(text), cipher.final(), cipher.getAuthTag()]).toString('base64url');
}

/** Undefined for what has been altered, or was sealed with another key or label. */
export function unseal(key: Buffer, sealed: string, label = ''): string | undefined {
  const bytes = Buffer.from(sealed, 'base64url');
  try {
    const decipher = createDecipheriv(CIPHER, key, bytes.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES });
    decipher.setAAD(Buffer.from(label)).setAuthTag(bytes.subarray(-TAG_BYTES));
    return Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]).toString();
  } catch {
    return undefined;
  }
}
