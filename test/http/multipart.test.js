import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { MultipartReader } from '../../dist/http/multipart.js';

function read(bytes, boundary, chunkSize = bytes.length) {
  const fields = [];
  const reader = new MultipartReader(boundary, bytes.length, (field) => fields.push(field));
  for (let at = 0; at < bytes.length; at += chunkSize) reader.write(bytes.subarray(at, at + chunkSize));
  reader.end();
  return fields.map(({ name, value, doubtful }) => [name, doubtful ? null : value]);
}

test('what FormData writes is read back, however it is cut into chunks', async () => {
  const names = fc.stringMatching(/^[a-zé[\]. ]{1,8}$/);
  const texts = fc.string({ unit: fc.constantFrom('a', '-', '--', '\r\n', 'ü', '"') });
  const fields = fc.array(fc.tuple(names, fc.option(texts)), { minLength: 1 });
  const readsBack = async (entries, chunkSize) => {
    const data = new FormData();
    for (const [name, text] of entries) data.append(name, text ?? new Blob(['\r\n--']));
    const encoded = new Response(data);
    const [, boundary] = encoded.headers.get('content-type').split('boundary=');
    assert.deepEqual(read(Buffer.from(await encoded.arrayBuffer()), boundary, chunkSize), entries);
  };
  await fc.assert(fc.asyncProperty(fields, fc.integer({ min: 1, max: 200 }), readsBack), { seed: 3, numRuns: 150 });
});

test('a body that parsers repair in different ways is refused', () => {
  const head = 'Content-Disposition: form-data; name="a"';
  const whole = (headers, rest = '1\r\n--b--') => `--b\r\n${headers}\r\n\r\n${rest}`;
  assert.deepEqual(read(Buffer.from(whole(head)), 'b'), [['a', '1']]);
  for (const body of [
    whole(head, '1'),
    whole(head, `1\n--b\n${head}\n\n2\r\n--b--`),
    whole(head, `1\r\n--b \r\n${head}\r\n\r\n2\r\n--b--`),
    whole(head, `1\r\n--b--\r\n${whole(head)}`),
    whole(`${head}\r\n${head}`),
    whole(`${head};\r\n name="b"`),
    whole(`${head}; name="b"`),
    whole('Content-Disposition: form-data; name="\\a"'),
    whole('Content-Type: text/plain'),
  ]) {
    assert.throws(() => read(Buffer.from(body), 'b'), { name: 'Refused' }, JSON.stringify(body));
  }
});
