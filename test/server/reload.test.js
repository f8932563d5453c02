import assert from 'node:assert/strict';
import { appendFileSync, mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { yamlOf } from '../support/config-file.js';
import { keepSending } from '../support/load.js';
import { freePort, isListening } from '../support/ports.js';
import { servable } from '../support/serve.js';
import { backendForFile, open } from '../support/served.js';
import { tempFolder } from '../support/temp.js';
import { until } from '../support/wait.js';

const site = backendForFile();
const opening = (...paths) => servable(site.config({ rules: paths.map(open) }));
const statuses = (gateway, ...paths) => Promise.all(paths.map(async (path) => (await gateway.send(path)).status));

test('a save in place and renames over the file are each applied, and no request fails', async (t) => {
  const gateway = await site.serve(t, opening('/always', '/0'));
  const load = keepSending(gateway.url, '/always');
  t.after(load.stop);
  const rename = (text) => {
    writeFileSync(`${gateway.file}.new`, text);
    renameSync(`${gateway.file}.new`, gateway.file);
  };
  for (const [n, save] of [(text) => writeFileSync(gateway.file, text), rename, rename].entries()) {
    assert.ok(await gateway.reload(() => save(opening('/always', `/${n + 1}`))));
    assert.deepEqual(await statuses(gateway, `/${n}`, `/${n + 1}`), [403, 200]);
  }
  assert.deepEqual(Object.keys(await load.stop()), ['200']);
  assert.equal(await gateway.metric('gatehouse_config_reloads_total', { result: 'success' }), 3);
});

test('each swap of a Kubernetes ..data link is applied', async (t) => {
  const folder = tempFolder();
  function publish(n) {
    mkdirSync(join(folder, `..${n}`));
    writeFileSync(join(folder, `..${n}`, 'routes.yaml'), opening(`/${n}`));
    symlinkSync(`..${n}`, join(folder, '..data_tmp'));
    renameSync(join(folder, '..data_tmp'), join(folder, '..data'));
    rmSync(join(folder, `..${n - 1}`), { recursive: true, force: true });
  }
  publish(0);
  symlinkSync('..data/routes.yaml', join(folder, 'routes.yaml'));
  const gateway = await site.serve(t, {}, { file: join(folder, 'routes.yaml') });
  for (const n of [1, 2]) {
    assert.ok(await gateway.reload(() => publish(n)));
    assert.deepEqual(await statuses(gateway, `/${n - 1}`, `/${n}`), [403, 200]);
  }
});

test('half a file is never live, even when SIGHUP comes in the middle', async (t) => {
  const whole = (id) =>
    `${opening('/**')}environments: { production: { rules: [{ id: ${id}, path: /**, access: denyAll }] } }`;
  const gateway = await site.serve(t, whole('first'));
  const load = keepSending(gateway.url, '/secret');
  t.after(load.stop);
  for (const [id, meanwhile] of Object.entries({ watched() {}, signalled: () => gateway.child.kill('SIGHUP') })) {
    writeFileSync(gateway.file, opening('/**'));
    meanwhile();
    // Blocks, so that this process's own load cannot stretch the pause.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
    appendFileSync(gateway.file, whole(id).slice(opening('/**').length));
    await until(() => gateway.metric('gatehouse_requests_total', { rule: id }));
  }
  assert.deepEqual(Object.keys(await load.stop()), ['403']);
});

test('a bad, empty or missing file leaves the last good table, and says so', async (t) => {
  const gateway = await site.serve(t, opening('/old'));
  for (const fault of [opening('/new').replace('permitAll', '!hasRole("X")'), '', () => rmSync(gateway.file)]) {
    assert.equal(await gateway.reload(fault), false);
    assert.deepEqual(await statuses(gateway, '/old', '/new'), [200, 403]);
  }
  const { place, fix } = await gateway.logged(/has an error/);
  assert.match(place, /routes\.yaml:\d+:\d+$/);
  assert.match(fix, /quot/);
  assert.equal(await gateway.metric('gatehouse_config_reloads_total', { result: 'failure' }), 3);
  assert.match(await gateway.metrics(), /^gatehouse_config_last_reload_successful 0$/m);
  assert.equal((await gateway.admin('/readyz')).status, 200);

  assert.ok(await gateway.reload(opening('/new')));
  assert.deepEqual(await statuses(gateway, '/old', '/new'), [403, 200]);
  assert.equal(await gateway.metric('gatehouse_config_last_reload_successful'), 1);
});

test('each YAML trap is refused with its fix', async (t) => {
  const gateway = await site.serve(t, opening('/old'));
  const access = ['#name == x', 'permitAll or #id == 1', '@b.c()'].map((text) => `path: /new\n    access: ${text}`);
  const paths = ['*.html', '[/u/{id}]'].map((text) => `path: ${text}\n    access: permitAll`);
  for (const rule of [...access, ...paths, 'path: /new\n\taccess: permitAll']) {
    assert.equal(await gateway.reload(`${servable(site.config({ rules: undefined }))}rules:\n  - ${rule}\n`), false);
    assert.match(gateway.lines.findLast(({ place }) => place).fix, /quot|spaces/, rule);
  }
  assert.deepEqual(await statuses(gateway, '/old', '/new'), [200, 403]);
});

test('a file from Windows reloads like any other', async (t) => {
  const gateway = await site.serve(t, opening('/old'));
  for (const encoding of ['utf8', 'utf16le']) {
    const rules = `rules:\n  - &a { path: /a, methods: "get, post", access: permitAll }\n  - { <<: *a, path: /${encoding} }\n`;
    const text = `\ufeff${servable(site.config({ rules: undefined }))}${rules}`.replaceAll('\n', '\r\n');
    assert.ok(await gateway.reload(() => writeFileSync(gateway.file, text, encoding)));
    assert.deepEqual(await statuses(gateway, '/old', `/${encoding}`), [403, 200]);
  }
});

test('included files are watched, also one that does not exist yet', async (t) => {
  const gateway = await site.serve(t, { rules: [{ file: 'a.yaml' }] }, { files: { 'a.yaml': yamlOf([open('/old')]) } });
  const write = (name, path) => () => writeFileSync(join(gateway.folder, name), yamlOf([open(path)]));
  assert.ok(await gateway.reload(write('a.yaml', '/a')));
  assert.equal(await gateway.reload(site.config({ rules: [{ file: 'a.yaml' }, { file: 'b.yaml' }] })), false);
  assert.ok(await gateway.reload(write('b.yaml', '/b')));
  assert.deepEqual(await statuses(gateway, '/old', '/a', '/b'), [403, 200, 200]);
});

test('SIGHUP reloads, and a request in flight finishes as it began', async (t) => {
  const gateway = await site.serve(t);
  const answer = gateway.send('/held');
  const held = await until(() => site.held.pop());
  assert.ok(await gateway.reload(() => gateway.child.kill('SIGHUP')));
  assert.equal((await gateway.logged(/was reloaded/)).trigger, 'signal');
  assert.ok(await gateway.reload({ routes: [{ path: '/**', upstream: `http://127.0.0.1:${await freePort()}` }] }));
  held.end('finished');
  assert.equal((await answer).text, 'finished');
});

test('a change that needs a restart says so, and the rest is applied', async (t) => {
  const gateway = await site.serve(t, opening('/old'));
  const port = await freePort();
  assert.ok(await gateway.reload(site.config({ server: { listen: `127.0.0.1:${port}` }, limits: { url: '1KB' } })));
  assert.deepEqual((await gateway.logged(/needs a restart/)).keys, ['server.listen']);
  assert.equal(await gateway.metric('gatehouse_config_restart_required'), 1);
  assert.deepEqual(await statuses(gateway, '/new', `/${'a'.repeat(2000)}`), [200, 414]);
  assert.equal(await isListening(port), false);

  assert.ok(await gateway.reload(opening('/old')));
  assert.match(await gateway.metrics(), /^gatehouse_config_restart_required 0$/m);
});

test('shadow mode and warnings are loud, in the log and in the metrics', async (t) => {
  const rules = [{ id: 'trial', path: '/a', access: 'denyAll', shadow: true }, open('/**')];
  const gateway = await site.serve(t, { rules, admin: { token: 'short' } });
  assert.deepEqual((await gateway.logged(/SHADOW RULES/)).rules, ['trial']);
  assert.ok(gateway.lines.some(({ level, cause }) => level === 'warn' && /easy to guess/.test(cause)));
  assert.equal(await gateway.metric('gatehouse_shadow_rules'), 1);
  assert.match(await gateway.metrics(), /^gatehouse_shadow_mode 0$/m);

  assert.ok(await gateway.reload(site.config({ shadow: true })));
  assert.equal((await gateway.logged(/SHADOW MODE/)).level, 'warn');
  assert.equal(await gateway.metric('gatehouse_shadow_mode'), 1);
});
