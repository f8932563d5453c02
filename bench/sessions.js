// Times a Spring session's way from its bytes to the user, for each thing that an application may have done to it
// since the last request. Redis's round trip is left out. Build first.
import { identitySchema } from '../dist/identity/kinds.js';
import { sessionFormat } from '../dist/identity/sessions/session-format.js';
import { settingsOf } from '../test/support/context.js';
import { identityContext, sample } from '../test/support/stored-sessions.js';

const ROUNDS = 20;
const READS = 1000;

function microsecondsOf(read) {
  const round = () => {
    const start = performance.now();
    for (let i = 0; i < READS; i++) read(i);
    return ((performance.now() - start) * 1000) / READS;
  };
  // The fastest round is the one that other programs disturbed least.
  return Math.min(...Array.from({ length: ROUNDS }, round)).toFixed(1);
}

/** Flips the lowest bit of the time, which is the last byte in both serializations. */
function touched({ type, fields }) {
  const time = Buffer.from(fields.get('lastAccessedTime'));
  time[time.length - 1] ^= 1;
  return { type, fields: new Map(fields).set('lastAccessedTime', time) };
}

const context = identityContext();
const { kind, framework } = (await settingsOf(identitySchema, { type: 'spring-session' }).create(context)).source;
const format = sessionFormat(kind, framework);

for (const name of ['spring-jdk/custom-user-v5', 'spring-jackson/custom-user-v5']) {
  const { fields } = sample(name).redis.find((entry) => entry.fields);
  const record = {
    type: 'hash',
    fields: new Map(format.fields.map((key) => [key, Buffer.from(fields[key], 'base64')])),
  };
  const versions = [touched(record), record];
  const first = format.decode(record, undefined);
  if (format.decode(versions[0], first).answers !== first.answers) throw new Error('the context was decoded again');
  console.log(`${name}, a new context: ${microsecondsOf(() => format.decode(record, undefined))} µs`);
  console.log(`${name}, a new timestamp: ${microsecondsOf((i) => format.decode(versions[i % 2], first))} µs`);
}
await context.resources.release();
