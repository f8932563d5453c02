import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { TolerantParser } from '../../dist/proxy/tolerant-parser.js';

function parse(text, { method = 'GET', step = text.length } = {}) {
  const bytes = Buffer.from(text, 'latin1');
  let body = '';
  let stray = 0;
  const parser = new TolerantParser(
    method,
    () => {},
    (chunk) => (body += chunk.toString('latin1')),
  );
  for (let at = 0; at < bytes.length; at += step) stray += parser.read(bytes.subarray(at, at + step));
  return { ...parser.head, body, stray, isComplete: parser.isComplete };
}

const answer = (...lines) => [...lines, '', ''].join('\r\n');
const CHUNKED = answer('HTTP/1.1 200 OK', 'Transfer-Encoding: chunked');

test('the body and its end are found whatever the line ends, and however the bytes are cut into packets', () => {
  const piece = fc.string({ unit: fc.constantFrom(...'\r\n0a \xff'), minLength: 1, maxLength: 20 });
  const shape = fc.record({
    pieces: fc.array(piece, { maxLength: 4 }),
    lineEnds: fc.infiniteStream(fc.constantFrom('\n', '\r\n', '\r\r\n')),
    interim: fc.constantFrom([], [''], ['HTTP/1.1 100 Continue', ''], ['HTTP/1.1 103', 'Link: </a>', '']),
    afterSize: fc.constantFrom('', '  ', ';name=value'),
    trailers: fc.constantFrom([], ['X-Sum: 1']),
    isChunked: fc.boolean(),
    behind: fc.constantFrom('', '\n', 'HTTP/1.1 200 OK\r\n\r\n'),
    step: fc.integer({ min: 1, max: 200 }),
  });
  const property = fc.property(shape, ({ pieces, lineEnds, interim, afterSize, trailers, isChunked, behind, step }) => {
    const lines = (...all) => all.map((line) => line + lineEnds.next().value).join('');
    const body = pieces.join('');
    const chunks = pieces.flatMap((text) => [text.length.toString(16) + afterSize, text]);
    const framed = isChunked
      ? lines('Transfer-Encoding: chunked', '', ...chunks, '0', ...trailers, '')
      : lines(`Content-Length: ${body.length}`, '') + body;
    const found = parse(lines(...interim, 'HTTP/1.1 200 OK') + framed + behind, { step });
    assert.deepEqual([found.status, found.body, found.isComplete, found.stray], [200, body, true, behind.length]);
  });
  fc.assert(property, { seed: 3, numRuns: 2000 });
});

test('header lines are mended where they have one meaning, and dropped where they have none', () => {
  const lines = ['A : 1', 'B: 2', '\t3', 'C D: 4', ' 5', 'E', ': 6', 'F: a\rG: 7', 'H:', 'I: \xc3\xa0 '];
  assert.deepEqual(parse(answer('HTTP/1.0 200', ...lines)).headers, ['A', '1', 'B', '2 3', 'H', '', 'I', '\xc3\xa0']);
});

test('a socket is used again only when the end of the answer is beyond doubt', () => {
  for (const [isKept, ...lines] of [
    [true, 'HTTP/1.1 200 OK', 'Content-Length: 0'],
    [true, 'HTTP/1.1 304 Not Modified'],
    [true, 'HTTP/1.0 200 OK', 'Content-Length: 0', 'Connection: Keep-Alive'],
    [false, 'HTTP/1.0 200 OK', 'Content-Length: 0'],
    [false, 'HTTP/1.1 200 OK'],
    [false, 'HTTP/1.1 200 OK', 'Content-Length: 0', 'Connection: TE, close'],
    [false, 'HTTP/1.1 200 OK', 'Content-Length: 0', 'Keep-Alive: timeout=1'],
    [false, 'HTTP/1.1 200 OK', 'Content-Length: 0', 'Transfer-Encoding: chunked'],
    [false, 'HTTP/1.1 200 OK', 'Content-Length: 0', 'Transfer-Encoding chunked'],
    [false, 'HTTP/1.1 204 No Content', 'Content-Length: 2'],
  ]) {
    assert.equal(parse(answer(...lines)).keepAliveMs > 0, isKept, lines.join());
  }
});

test('framing that cannot be followed is a failure, and nothing is held without bound', () => {
  for (const [text, cause] of [
    [answer('HTTP/1.1 200 OK', 'Content-Length: -1'), /not one number/],
    [answer('HTTP/1.1 200 OK', 'Content-Length: 1e3'), /not one number/],
    [answer('HTTP/1.1 200 OK', 'Content-Length: 1, 2'), /not one number/],
    [answer('HTTP/1.1 200 OK', 'Transfer-Encoding: chunked\0'), /control character/],
    [answer('HTTP/1.1 200 OK', 'Content-Encoding: \vgzip'), /control character/],
    [`${CHUNKED}1\r\nab\r\n`, /longer than it says/],
    [`${CHUNKED}0x1\r\n`, /no size/],
    [`${CHUNKED}${'f'.repeat(16)}\r\n`, /no size/],
    [`${CHUNKED}0\r\n${'X: 1\r\n'.repeat(30_000)}`, /too large/],
    [`${CHUNKED}1;${'x'.repeat(200_000)}`, /too large/],
    ['\n'.repeat(200_000), /too large/],
  ]) {
    assert.throws(() => parse(text, { step: 1000 }), cause);
  }
});
