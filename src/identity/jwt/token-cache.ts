import { LRUCache } from 'lru-cache';

const MAX_TOKENS = 20_000;
const MAX_CHARACTERS = 16 * 2 ** 20;
/** Tokens are filed under the end of their signature, as hashing all of one would be most of a warm request's cost. */
const KEY_LENGTH = 32;

/** What has been found out about the tokens seen last. */
export class TokenCache<T> {
  private readonly entries = new LRUCache<string, { readonly token: string; readonly value: T }>({
    max: MAX_TOKENS,
    maxSize: MAX_CHARACTERS,
    sizeCalculation: ({ token }) => token.length,
  });

  get(token: string): T | undefined {
    const entry = this.entries.get(token.slice(-KEY_LENGTH));
    return entry?.token === token ? entry.value : undefined;
  }

  set(sent: string, value: T): void {
    // A piece of a string keeps the whole alive, such as a long Cookie header.
    const token = Buffer.from(sent, 'latin1').toString('latin1');
    this.entries.set(token.slice(-KEY_LENGTH), { token, value });
  }
}
