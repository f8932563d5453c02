import { isIPv6 } from 'node:net';
import { plainAddress } from './address.js';

/** IPv4 addresses written as IPv6, mapped or through NAT64: each is a caller of its own. */
const IPV4_PREFIXES = ['0:0:0:0:0:ffff', '64:ff9b:0:0:0:0'];

/** What counts as one caller: an IPv4 address, or an IPv6 /64, since one subscriber holds all of that. */
export function addressGroup(address: string): string {
  const plain = plainAddress(address);
  if (!plain.includes(':') || !isIPv6(plain)) return plain;
  const words = wordsOf(plain);
  const hex = words.map((word) => word.toString(16));
  if (!IPV4_PREFIXES.includes(hex.slice(0, 6).join(':'))) return `${hex.slice(0, 4).join(':')}::/64`;
  return words
    .slice(6)
    .flatMap((word) => [word >> 8, word & 255])
    .join('.');
}

function wordsOf(address: string): number[] {
  const [head = [], tail = []] = address
    .replace(/%.*/, '')
    .split('::')
    .map((half) => (half === '' ? [] : half.split(':').flatMap(readPart)));
  return [...head, ...Array<number>(8 - head.length - tail.length).fill(0), ...tail];
}

function readPart(part: string): number[] {
  if (!part.includes('.')) return [Number.parseInt(part, 16)];
  const value = part.split('.').reduce((total, byte) => total * 256 + Number(byte), 0);
  return [value >>> 16, value & 0xffff];
}
