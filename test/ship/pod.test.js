// Plays the kubelet: lays out the rendered volumes in a folder, and runs the rendered container there.
import assert from 'node:assert/strict';
import { existsSync, mkdirSync, mkdtempSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { test } from 'node:test';
import { startCli } from '../support/cli.js';
import { needsHelm, render } from '../support/helm.js';
import { send, startBackend } from '../support/http.js';
import { read } from '../support/manual.js';
import { freePort } from '../support/ports.js';
import { needsRedis, startRedis } from '../support/redis.js';
import { tempFolder } from '../support/temp.js';
import { until } from '../support/wait.js';

function project(folder, files) {
  mkdirSync(folder, { recursive: true });
  const version = mkdtempSync(join(folder, '..version'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(version, name), text);
  symlinkSync(basename(version), join(folder, '..next'));
  renameSync(join(folder, '..next'), join(folder, '..data'));
  for (const name of Object.keys(files)) {
    if (!existsSync(join(folder, name))) symlinkSync(join('..data', name), join(folder, name));
  }
}

function mountVolumes(root, { Deployment, ConfigMap }, secrets) {
  const { volumes, containers } = Deployment[0].spec.template.spec;
  for (const { name, mountPath, subPath } of containers[0].volumeMounts) {
    assert.equal(subPath, undefined);
    const { configMap, secret } = volumes.find((volume) => volume.name === name);
    const files = secret
      ? secrets[secret.secretName]
      : ConfigMap.find((map) => map.metadata.name === configMap.name).data;
    project(join(root, mountPath), files);
  }
}

async function startPod(t, objects, secrets = {}) {
  const root = tempFolder();
  mountVolumes(root, objects, secrets);
  const [container] = objects.Deployment[0].spec.template.spec.containers;
  const env = Object.assign({}, ...(container.envFrom ?? []).map(({ secretRef }) => secrets[secretRef.name]));
  for (const { name, value } of container.env) env[name] = value;
  const urls = {};
  for (const { name, containerPort } of container.ports) {
    const variable = Object.keys(env).find((key) => env[key] === `0.0.0.0:${containerPort}`);
    env[variable] = `127.0.0.1:${await freePort()}`;
    urls[name] = `http://${env[variable]}`;
  }
  const program = startCli(
    container.args.map((arg) => arg.replace(/^\//, `${root}/`)),
    { env },
  );
  t.after(() => program.stop());
  for (const { httpGet } of [container.startupProbe, container.livenessProbe, container.readinessProbe]) {
    await until(async () => program.stderr || (await send(urls[httpGet.port], httpGet.path)).status === 200);
    assert.equal(program.stderr, '');
  }
  return { root, send: (path, options) => send(urls.http, path, options) };
}

test('the default release starts, passes its probes and refuses everything', needsHelm, async (t) => {
  const pod = await startPod(t, await render({}));
  assert.equal((await pod.send('/')).status, 403);
  assert.equal((await pod.send('/metrics')).status, 403);
});

test('the shipped configuration arrives unchanged, and runs on Redis', { ...needsHelm, ...needsRedis }, async (t) => {
  const [redis, backend] = [await startRedis(), await startBackend()];
  t.after(() => Promise.all([redis.stop(), backend.stop()]));
  const config = read('config/routes.yaml');
  const env = [{ name: 'REDIS_URL', value: redis.url }];
  const objects = await render({ config, replicaCount: 2, env, existingSecrets: ['shop'] });
  assert.equal(objects.ConfigMap[0].data['routes.yaml'], config);
  const pod = await startPod(t, objects, { shop: { BACKEND_URL: backend.url } });
  await redis.client.set('session:0123456789abcdef', '{"name":"carol","roles":[]}');
  const answer = await pod.send('/users/carol', { headers: { authorization: 'Bearer 0123456789abcdef' } });
  assert.equal(answer.json().headers['x-auth-user'], 'carol');
});

test('an upgrade of the rules and a rotated Secret reach the running pod', needsHelm, async (t) => {
  const backend = await startBackend();
  t.after(() => backend.stop());
  const config = `
routes: [{ upstream: "${backend.url}" }]
rules: [{ file: ./rules.yaml }]
data: { word: "\${file:../secrets/keys/word}" }
`;
  const release = (access) =>
    render({ config, mountedSecrets: ['keys'], files: { 'rules.yaml': `- { path: /**, access: ${access} }` } });
  const [before, after] = [await release('denyAll'), await release('query.word == data.word')];
  assert.deepEqual(after.Deployment, before.Deployment);

  const pod = await startPod(t, before, { keys: { word: 'old' } });
  assert.equal((await pod.send('/?word=old')).status, 403);
  for (const word of ['old', 'new']) {
    mountVolumes(pod.root, after, { keys: { word } });
    await until(async () => (await pod.send(`/?word=${word}`)).status === 200);
  }
  assert.equal((await pod.send('/?word=old')).status, 401);
});
