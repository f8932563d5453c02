import { unicodeEscape } from '../core/json.js';

export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString('en-US')} ${noun}${amount === 1 ? '' : 's'}`;
}

/** JSON's escapes are YAML's too. What a reader could not see is escaped as well. */
export function doubleQuoted(text: string): string {
  return JSON.stringify(text).replace(/[\p{C}\u2028\u2029]/gu, (character) => character.replace(/./gs, unicodeEscape));
}
