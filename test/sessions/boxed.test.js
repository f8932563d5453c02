import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { decodeJava } from '../../dist/identity/sessions/decoders/java.js';
import { boxedInteger } from '../../dist/identity/sessions/decoders/java-boxed.js';

const sample = new URL('../fixtures/legacy-sessions/frameworks/spring-jdk/user-v7.json', import.meta.url);
const { lastAccessedTime, maxInactiveInterval } = JSON.parse(readFileSync(sample)).redis[0].fields;

test("the short way to a session's times agrees with the full decoder", () => {
  const agrees = (long, integer) => {
    const [asLong, asInteger] = [lastAccessedTime, maxInactiveInterval].map((text) => Buffer.from(text, 'base64'));
    asLong.writeBigInt64BE(long, asLong.length - 8);
    asInteger.writeInt32BE(integer, asInteger.length - 4);
    const { value } = decodeJava(asLong);
    assert.equal(boxedInteger(asLong), typeof value === 'number' ? value : undefined);
    assert.equal(boxedInteger(asInteger), decodeJava(asInteger).value);
    assert.equal(boxedInteger(asLong.subarray(0, -1)), undefined);
  };
  fc.assert(fc.property(fc.bigInt(-(2n ** 54n), 2n ** 54n), fc.integer(), agrees), { seed: 8, numRuns: 300 });
});
