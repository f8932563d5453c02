import { Writable } from 'node:stream';
import { LogWriter } from '../../dist/observe/log-writer.js';
import { testContext } from './context.js';

/** A log writer whose reader can be paused. `text` and `lines` wait for all that was written. */
export function captureLog() {
  const chunks = [];
  let gate;
  let open;
  const stream = new Writable({
    write(chunk, _encoding, done) {
      chunks.push(chunk);
      if (gate) gate.then(() => done());
      else done();
    },
  });
  const { meter, metric } = testContext();
  const writer = new LogWriter(stream, meter);
  async function text() {
    await writer.flush(20_000);
    return Buffer.concat(chunks).toString();
  }
  return {
    writer,
    chunks,
    text,
    lines: async () =>
      (await text())
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line)),
    dropped: () => metric('gatehouse_log_lines_dropped_total'),
    pause() {
      gate = new Promise((resolve) => {
        open = resolve;
      });
    },
    resume: () => open(),
  };
}
