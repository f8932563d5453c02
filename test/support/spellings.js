import fc from 'fast-check';

const escaped = (text) => Buffer.from(text).toString('hex').replace(/../g, '%$&');

/** Each respells one character of a path, or leaves it alone. */
const onLetters = (change) => (character) => (character === '/' ? character : change(character));
const onSlashes = (text) => (character) => (character === '/' ? text : character);

/** In groups, so that the edits which most backends forgive are not drowned by the far-fetched ones. */
const EDITS = [
  [onLetters((letter) => letter.toUpperCase())],
  [escaped, (letter) => escaped(letter).toUpperCase(), (letter) => escaped(letter.toUpperCase())].map(onLetters),
  [(letter) => escaped(letter).replace('%', '%25'), (letter) => escaped(escaped(letter))].map(onLetters),
  ['//', '///', '%2F', '%2f', '/%2F', '%252F', '%25%32%46'].map(onSlashes),
  [';/', ';x/', ';jsessionid=1/', '/;x/', '%3Bx/', ';x%2Fy/', ';%2F..%2F/'].map(onSlashes),
  [
    ...['/./', '/%2e/', '/.;x/', '/%252e/', '/x/../', '/x/..;/', '/x/%2e%2E/', '/x%2F..%2F'].map(onSlashes),
    ...['\\', '%5C', '%255C', '%C0%AF', '%20/', '/%20', './'].map(onSlashes),
    onLetters((letter) => `%u00${escaped(letter).slice(1)}`),
    onLetters((letter) => ({ s: '%C5%BF', i: '%C4%B1' })[letter] ?? `%C2%AD${letter}`),
  ],
];

const STARTS = [
  ...['/', '//x', '/;x', '/public/..', '/public/..;x', '/public/.%2e', '/public/%252e%252e', '/public/..%3B'],
  ...['/public/x%2F..%2F..', '/public/x\\..\\..', '/public/;x/..', '/public//..', '/public/%25%32%65.'],
];

const ENDS = [
  ...[
    '/',
    '/',
    '/',
    '//',
    '/.',
    '/x/..',
    ';',
    ';x',
    ';x.css',
    ';/',
    '/;x',
    ';x/y',
    '%3B',
    '%2F',
    '%252F',
    '\\',
    '%20',
    '%09',
  ],
  ...['%00', '%0A', '.', '?', '?/../public/a', '#', '#/../public/a', '%3F', '%23'],
];

const sometimes = (texts, rarity) =>
  fc.oneof({ arbitrary: fc.constant(''), weight: rarity }, { arbitrary: fc.constantFrom(...texts), weight: 1 });

function respell(path, edits) {
  const characters = [...path];
  for (const [edit, choice] of edits) {
    const places = characters.flatMap((text, at) => (text.length === 1 && edit(text) !== text ? at : []));
    const at = places[choice % places.length];
    if (at !== undefined) characters[at] = edit(characters[at]);
  }
  return characters.join('');
}

/** Other ways to write one of `paths`. Which of them mean the same is for a backend to say. */
export function spellingsOf(paths) {
  const edit = fc.oneof(...EDITS.map((group) => fc.constantFrom(...group)));
  const edits = fc.array(fc.tuple(edit, fc.nat(99)), { maxLength: 3 });
  return fc
    .tuple(sometimes(STARTS, 4), fc.constantFrom(...paths), edits, sometimes(ENDS, 2))
    .map(([start, path, edits, end]) => start + respell(path, edits) + end)
    .filter((spelling) => spelling.startsWith('/'));
}
