import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startProgram } from '../support/programs.js';

// Each round keeps less alive than the space holds, so it can grow by one step at most between two checks.
const PROGRAM = `
  import { setTimeout as sleep } from 'node:timers/promises';
  import { getHeapSpaceStatistics } from 'node:v8';
  import { boundHeap } from '${new URL('../../dist/server/heap.js', import.meta.url)}';
  if (process.argv[1]) boundHeap();
  const kept = [];
  let most = 0;
  for (let round = 0; round < 16; round++) {
    for (let n = 0; n < 100_000; n++) kept.push({ n });
    most = Math.max(most, getHeapSpaceStatistics().find((space) => space.space_name === 'new_space').space_size);
    await sleep(110);
  }
  console.log(Math.round(most / 2 ** 20));`;

async function megabytes(...args) {
  const program = startProgram(process.execPath, ['--input-type=module', '-e', PROGRAM, ...args]);
  assert.equal(await program.exited, 0, program.stderr);
  return Number(program.stdout);
}

test('the young generation stops growing at 16 MB, where V8 would go on', async () => {
  const [free, bounded] = await Promise.all([megabytes(), megabytes('bounded')]);
  assert.ok(free > 16 && bounded <= 16, `${free} MB when free, ${bounded} MB when bounded`);
});
