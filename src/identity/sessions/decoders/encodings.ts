import { Unreadable } from './limits.js';

// biome-ignore-start lint/suspicious/noControlCharactersInRegex: these are the first bytes of binary formats
const SIGNATURES: readonly (readonly [RegExp, string])[] = [
  [/^\xac\xed\0\x05/, 'Java serialization'],
  [/^\x80[\x02-\x05]/, 'a Python pickle'],
  [/^\x1f\x8b/, 'gzip-compressed data'],
  [/^\x78[\x01\x5e\x9c\xda]/, 'zlib-compressed data'],
  [/^\x28\xb5\x2f\xfd/, 'zstd-compressed data'],
  [/^\x04\x22\x4d\x18/, 'lz4-compressed data'],
  [/^\xfd7zXZ/, 'xz-compressed data'],
  [/^\0\0\0[\x01\x02]/, 'igbinary'],
  [/^\.?[\w-]+:[0-9A-Za-z]{6}:[\w-]{27,}$/, 'a value signed by Django'],
  [/^[\x01-\x1f][\w.-]+(?:[abdisO]:|N;)/, "PHP's php_binary"],
  [/^(?:a:\d+:\{|\w+\|[abdisON][:;])/, 'PHP serialization'],
  [/^[\x81-\x8f\xde][\xa1-\xbf]/, 'MessagePack'],
  [/^\s*[[{]/, 'JSON'],
];
// biome-ignore-end lint/suspicious/noControlCharactersInRegex: see above

/** Names the encoding where its first bytes give it away, since that tells the operator what to change. */
export function unknownEncoding(bytes: Buffer, expected: string): Unreadable {
  const text = bytes.toString('latin1');
  const found = SIGNATURES.find(([signature]) => signature.test(text))?.[1];
  return new Unreadable('unknown_encoding', `unknown encoding: expected ${expected}${found ? `, found ${found}` : ''}`);
}
