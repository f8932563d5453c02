import assert from 'node:assert/strict';
import fs, { appendFileSync, mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { test } from 'node:test';
import { Files } from '../../dist/config/files.js';
import { watchFiles } from '../../dist/config/watch.js';
import { loadFrom } from '../support/config.js';
import { tempFolder } from '../support/temp.js';
import { until } from '../support/wait.js';

/** Loads a folder and follows it as the server does, on a clock that the test moves. */
async function follow(t, folder) {
  t.mock.timers.enable({ apis: ['setInterval'] });
  let last = await loadFrom(folder);
  let changed;
  let stop;
  const watch = () => {
    changed = undefined;
    stop = watchFiles(last.files, (files) => {
      changed = files;
    });
  };
  watch();
  t.after(() => stop());
  return {
    /** Lets time pass, and gives the load that this brought about, if any. */
    async after(milliseconds) {
      for (let passed = 0; passed < milliseconds; passed += 50) t.mock.timers.tick(50);
      if (!changed) return undefined;
      // The mock clock of Node 20 keeps an interval that clears itself.
      stop();
      last = await loadFrom(folder, { files: changed });
      watch();
      return last;
    },
  };
}

function start(files = {}) {
  const folder = tempFolder({ 'routes.yaml': 'password: a', ...files });
  return { folder, file: join(folder, 'routes.yaml') };
}

test('saves in place and renames over the file are each applied within half a second', async (t) => {
  const { folder, file } = start();
  const clock = await follow(t, folder);
  for (const password of ['b', 'c', 'd', 'e']) {
    const target = password < 'd' ? file : `${file}.new`;
    writeFileSync(target, `password: ${password}`);
    renameSync(target, file);
    assert.equal((await clock.after(500)).settings.password, password);
  }
});

test('Kubernetes link swaps are each applied', async (t) => {
  const folder = tempFolder();
  const publish = (version) => {
    mkdirSync(join(folder, version));
    writeFileSync(join(folder, version, 'routes.yaml'), `password: ${version}`);
    symlinkSync(version, join(folder, '..data_tmp'));
    renameSync(join(folder, '..data_tmp'), join(folder, '..data'));
  };
  publish('v1');
  symlinkSync('..data/routes.yaml', join(folder, 'routes.yaml'));
  const clock = await follow(t, folder);
  for (const version of ['v2', 'v3']) {
    publish(version);
    assert.equal((await clock.after(500)).settings.password, version);
  }
});

test('a half-written file is never offered, wherever the polls fall', async (t) => {
  const { folder, file } = start();
  const clock = await follow(t, folder);
  for (const offset of [0, 50, 100, 150]) {
    await clock.after(offset);
    writeFileSync(file, 'password: half');
    assert.equal(await clock.after(150), undefined);
    appendFileSync(file, `-${offset}`);
    assert.equal((await clock.after(500)).settings.password, `half-${offset}`);
  }
});

test('a write that starts after the call does not reach that load', async (t) => {
  const { folder, file } = start();
  const clock = await follow(t, folder);
  writeFileSync(file, 'password: whole');
  for (let i = 0; i < 5; i++) t.mock.timers.tick(100);
  writeFileSync(file, 'password: half');
  assert.equal((await clock.after(0)).settings.password, 'whole');
});

test('writing the same bytes causes no reload', async (t) => {
  const { folder, file } = start();
  const clock = await follow(t, folder);
  writeFileSync(file, 'password: a');
  assert.equal(await clock.after(1000), undefined);
});

test('a failed load is reported once, and its missing files are watched', async (t) => {
  const { folder, file } = start();
  const clock = await follow(t, folder);
  rmSync(file);
  assert.match((await clock.after(500)).messages[0], /no such file/);
  assert.equal(await clock.after(1000), undefined);
  writeFileSync(file, 'rules: { file: more.yaml }');
  assert.match((await clock.after(500)).messages[0], /more.yaml: there is no such file/);
  writeFileSync(join(folder, 'more.yaml'), '- { path: /a, access: a }');
  assert.equal((await clock.after(500)).settings.rules.length, 1);
});

test('a save that leaves the file empty for long is refused, and then applied', async (t) => {
  const { folder, file } = start();
  const clock = await follow(t, folder);
  writeFileSync(file, '');
  assert.match((await clock.after(500)).messages[0], /empty/);
  appendFileSync(file, 'password: late');
  assert.equal((await clock.after(500)).settings.password, 'late');
});

test('a change that could not be read at first is applied once it can', async (t) => {
  const { folder, file } = start();
  const clock = await follow(t, folder);
  writeFileSync(file, 'password: b');
  const later = Date.now() + 60_000;
  t.mock.method(Date, 'now', () => later);
  const { mock } = t.mock.method(fs, 'readFileSync', () => {
    throw Object.assign(new Error('too many open files'), { code: 'EMFILE' });
  });
  syncBuiltinESMExports();
  try {
    assert.match((await clock.after(500)).messages[0], /EMFILE/);
    assert.equal(await clock.after(500), undefined);
  } finally {
    mock.restore();
    syncBuiltinESMExports();
  }
  assert.equal((await clock.after(500))?.settings.password, 'b');
});

test('a reload that no watcher started waits for the file to settle', async () => {
  const { folder, file } = start({ 'routes.yaml': 'password: half' });
  const loading = loadFrom(folder, { files: Files.forReload() });
  setTimeout(() => appendFileSync(file, '-whole'), 50);
  assert.equal((await loading).settings.password, 'half-whole');
});

test('a change between the load and the start of watching is noticed', async () => {
  const { folder } = start({ 'routes.yaml': 'password: ${file:secret}', secret: 'a' });
  const { files } = await loadFrom(folder);
  writeFileSync(join(folder, 'secret'), 'b');
  let changed;
  watchFiles(files, (next) => {
    changed = next;
  });
  assert.equal((await loadFrom(folder, { files: await until(() => changed) })).settings.password, 'b');
});
