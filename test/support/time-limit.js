// Loaded into every test file by `npm test`. `--test-timeout` would not do: it limits a file on Node 20 and a test on
// Node 24, where a socket left open then keeps the file alive. Exiting also stops the programs that the file started.
import { writeSync } from 'node:fs';
import { afterEach, beforeEach } from 'node:test';

const LIMIT_MS = 120_000;

// The runner itself loads this too.
if (process.env.NODE_TEST_CONTEXT) {
  const running = new Set();
  const timer = setTimeout(() => {
    const culprit = [...running].map(({ name }) => `"${name}"`).join(', ') || 'a hook, or something left open';
    writeSync(2, `${process.argv[1]} has hung for ${LIMIT_MS / 1000} s in ${culprit}\n`);
    process.exit(1);
  }, LIMIT_MS).unref();
  beforeEach((t) => {
    running.add(t);
    timer.refresh();
  });
  afterEach((t) => {
    running.delete(t);
    timer.refresh();
  });
}
