/** A stored password that has been read. */
export interface StoredPassword {
  /** Roughly the milliseconds that a check takes. It only ranks passwords against each other. */
  readonly work: number;
  /** So quick to check that a leaked table gives the passwords away. */
  readonly weak: boolean;
  matches(password: Buffer): Promise<boolean>;
}

/** Reads what follows `{id}`. Undefined when it is malformed, or costs more than any real password does. */
export type Scheme = (rest: string, secret: Buffer) => StoredPassword | undefined;

/** Undefined unless it is hex of exactly that many bytes. */
export function fromHex(text: string, bytes: number): Buffer | undefined {
  return text.length === bytes * 2 && /^[\da-f]+$/i.test(text) ? Buffer.from(text, 'hex') : undefined;
}
