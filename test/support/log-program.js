// Logs `count` lines to standard output, and tells standard error how that went.
import { spawnSync } from 'node:child_process';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { LogWriter } from '../../dist/observe/log-writer.js';
import { testContext } from './context.js';

const { name, count, longest = 300, deadlineMs = 20_000, withChild } = JSON.parse(process.argv[2]);
const { meter, metric } = testContext();
const writer = new LogWriter(1, meter);
if (withChild) spawnSync('true', { stdio: 'inherit' });
for (let index = 0; index < count; index++) {
  writer.write(`${JSON.stringify({ name, index, text: 'é'.repeat((index * 37) % longest) })}\n`);
  if (index % 50 === 0) await nextTurn();
}
const flushed = await writer.flush(deadlineMs);
console.error(JSON.stringify({ flushed, dropped: metric('gatehouse_log_lines_dropped_total') }));
process.exit(0);
