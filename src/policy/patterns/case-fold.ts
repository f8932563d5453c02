const MAY_CHANGE = /[A-Z\u0080-\uffff]/;
const BEYOND_ASCII = /[\u0080-\uffff]/;

// Pairs that Unicode's simple folding or Java knows, but that a round trip through upper case misses.
const IRREGULAR = new Map([
  [0x130, 0x69],
  [0x1fd3, 0x390],
  [0x1fe3, 0x3b0],
  [0xfb05, 0xfb06],
]);

/** One spelling for all the texts that a backend may take as equal. Every character keeps its offset. */
export function foldCase(text: string): string {
  if (!MAY_CHANGE.test(text)) return text;
  if (!BEYOND_ASCII.test(text)) return text.toLowerCase();
  let folded = '';
  for (const character of text) folded += String.fromCodePoint(foldCode(codeAt(character, 0)));
  return folded;
}

/** Going up and then down joins ſ with s, ı with i and ς with σ, as Java's equalsIgnoreCase does. */
export function foldCode(code: number): number {
  if (code < 0x80) return code >= 0x41 && code <= 0x5a ? code + 0x20 : code;
  const upper = upperCode(code);
  return IRREGULAR.get(code) ?? onlyCode(String.fromCodePoint(upper).toLowerCase()) ?? upper;
}

export function upperCode(code: number): number {
  return onlyCode(String.fromCodePoint(code).toUpperCase()) ?? code;
}

/** The code point at an offset, or -1 outside the text. */
export function codeAt(text: string, offset: number): number {
  return text.codePointAt(offset) ?? -1;
}

export function widthOf(code: number): number {
  return code > 0xffff ? 2 : 1;
}

function onlyCode(text: string): number | undefined {
  const code = codeAt(text, 0);
  return text.length === widthOf(code) ? code : undefined;
}
