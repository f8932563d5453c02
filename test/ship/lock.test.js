import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parse } from 'yaml';
import { read } from '../support/manual.js';

const { packages } = JSON.parse(read('package-lock.json'));

test('the lock file pins by checksum, and names no mirror', () => {
  for (const [path, { integrity, resolved }] of Object.entries(packages).filter(([path]) => path)) {
    assert.ok(integrity, path);
    assert.ok(!resolved || new URL(resolved).host.endsWith('.npmjs.org'), path);
  }
});

// npm leaves out what its registry lacks, and `npm ci` on that platform then installs no binary.
test("the lock file holds every platform's binaries", () => {
  const absent = Object.entries(packages).flatMap(([path, { optionalDependencies = {} }]) =>
    Object.keys(optionalDependencies).filter(
      (name) => !packages[`node_modules/${name}`] && !packages[`${path}/node_modules/${name}`],
    ),
  );
  assert.deepEqual(absent, []);
});

test("the chart's default image is this version", () => {
  assert.equal(parse(read('helm/Chart.yaml')).appVersion, JSON.parse(read('package.json')).version);
});
