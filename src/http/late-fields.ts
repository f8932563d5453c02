// An upload can be far larger than the gateway reads before it decides. The rest is watched as it streams by.
import { type Readable, Transform } from 'node:stream';
import { AMBIGUOUS_REQUEST, mayBeReadAs } from './attributes.js';
import { multipartReaderFor } from './body-format.js';
import type { Exchange } from './exchange.js';
import { Refused } from './refusal.js';

/** The whole multipart body. At a field that the decision did not see and that has one of `names`, it is cut off. */
export function watchLateFields(exchange: Exchange, names: readonly string[]): Readable {
  let alreadySeen = exchange.request.body?.form?.length ?? 0;
  const reader = multipartReaderFor(exchange.request, 0, (field) => {
    if (alreadySeen-- > 0 || !names.some((name) => mayBeReadAs(field, name))) return;
    throw new Refused(AMBIGUOUS_REQUEST, 'a field that decides access comes late in a large upload');
  });
  const passIf = (check: () => void, pass: () => void) => {
    try {
      check();
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      return exchange.refuse(error.refusal, error.message);
    }
    pass();
  };
  return exchange.incoming.pipe(
    new Transform({
      transform: (chunk: Buffer, _encoding, done) =>
        passIf(
          () => reader.write(chunk),
          () => done(null, chunk),
        ),
      flush: (done) => passIf(() => reader.end(), done),
    }),
  );
}
