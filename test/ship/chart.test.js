import assert from 'node:assert/strict';
import { test } from 'node:test';
import { serverSchema } from '../../dist/gateway/listener-settings.js';
import { helm, needsHelm, render } from '../support/helm.js';
import { read } from '../support/manual.js';

const EVERYTHING = {
  config: 'redis: ${REDIS_URL}\nforwardAuth: { proxy: nginx, listen: "0.0.0.0:9091" }',
  existingSecrets: ['variables'],
  mountedSecrets: ['keys'],
  service: { type: 'LoadBalancer' },
  ingress: { enabled: true, className: 'nginx', hosts: ['*.example.com'], tls: [{ secretName: 'tls' }] },
  autoscaling: { enabled: true },
  podDisruptionBudget: { enabled: true },
  serviceMonitor: { enabled: true, labels: { release: 'prometheus' } },
  networkPolicy: {
    enabled: true,
    backends: [{ name: 'a', namespace: 'apps', matchLabels: { app: 'a' }, ports: [80] }],
  },
  podLabels: { team: 'web', 'app.kubernetes.io/name': 'other' },
  nodeSelector: { pool: 'edge' },
};

const podOf = ({ Deployment }) => Deployment[0].spec.template;
const selects = (selector, { metadata }) => Object.entries(selector).every(([key, is]) => metadata.labels[key] === is);

test("helm lint passes by default, with every option, and with the manual's values", needsHelm, async () => {
  const shown = [...read('docs/kubernetes.md').matchAll(/^```yaml title="values\.yaml"\n(.*?)^```/gms)];
  assert.ok(shown.length > 0);
  for (const values of [{}, EVERYTHING, ...shown.map(([, text]) => text)]) {
    await helm(['lint', '--strict'], values);
    await render(values);
  }
});

test('the default pod meets the restricted standard, and nothing optional is made', needsHelm, async () => {
  const objects = await render({});
  assert.deepEqual(Object.keys(objects).sort(), ['ConfigMap', 'Deployment', 'Service']);
  const { securityContext, containers, automountServiceAccountToken } = podOf(objects).spec;
  assert.deepEqual(
    [securityContext.runAsNonRoot, securityContext.seccompProfile.type, automountServiceAccountToken],
    [true, 'RuntimeDefault', false],
  );
  assert.deepEqual(containers[0].securityContext, {
    allowPrivilegeEscalation: false,
    readOnlyRootFilesystem: true,
    capabilities: { drop: ['ALL'] },
  });
});

test('the optional objects find each other, and none exposes the admin port', needsHelm, async () => {
  const objects = await render(EVERYTHING);
  const { Service, Ingress, ServiceMonitor, NetworkPolicy, PodDisruptionBudget, HorizontalPodAutoscaler } = objects;
  const [deployment] = objects.Deployment;
  const targetsOf = ({ spec }) => spec.ports.map(({ targetPort }) => targetPort);

  const [{ host, http }] = Ingress[0].spec.rules;
  const exposed = Service.find(({ metadata }) => metadata.name === http.paths[0].backend.service.name);
  assert.deepEqual([host, targetsOf(exposed)], ['*.example.com', ['http']]);
  assert.deepEqual(Service.flatMap(targetsOf).sort(), [9091, 'admin', 'http']);
  const scraped = Service.filter((service) => selects(ServiceMonitor[0].spec.selector.matchLabels, service));
  assert.deepEqual(
    scraped.map((service) => [service.spec.clusterIP, targetsOf(service)]),
    [['None', ['admin']]],
  );

  const { metadata, spec } = NetworkPolicy[0];
  const [{ from, ports }] = spec.ingress;
  assert.deepEqual([metadata.namespace, spec.podSelector.matchLabels, ports], ['apps', { app: 'a' }, [{ port: 80 }]]);
  assert.deepEqual(from, [
    {
      namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': 'edge' } },
      podSelector: deployment.spec.selector,
    },
  ]);

  const selectors = [deployment, PodDisruptionBudget[0]].map(({ spec }) => spec.selector.matchLabels);
  for (const selector of [...selectors, ...Service.map(({ spec }) => spec.selector)]) {
    assert.ok(selects(selector, podOf(objects)));
  }
  assert.equal(HorizontalPodAutoscaler[0].spec.scaleTargetRef.name, deployment.metadata.name);
  assert.equal(deployment.spec.replicas, undefined);
});

test('several replicas need Redis for certain', needsHelm, async () => {
  const optional = 'redis:\n  url: ${REDIS_URL:-}';
  const refused = [
    {},
    { replicaCount: 1, autoscaling: { enabled: true } },
    { config: read('config/routes.yaml'), existingSecrets: ['variables'] },
    { config: 'redis: ${REDIS_URL}', env: [{ name: 'REDIS_URL', value: '' }] },
    { config: 'redis: redis://cache\nenvironments: { production: { redis: null } }' },
    { config: 'redis: { url: "redis://cache" }\nenvironments: { production: { redis: { url: "" } } }' },
    { config: 'environments: { development: { redis: "redis://cache" } }' },
  ];
  for (const values of refused) await assert.rejects(render({ replicaCount: 2, ...values }), /in-process store/);
  const accepted = [
    { config: 'redis: { cluster: [a] }' },
    { config: 'redis: { sentinel: { name: a, nodes: [b] } }' },
    { config: optional, env: [{ name: 'REDIS_URL', valueFrom: { secretKeyRef: { name: 'a', key: 'b' } } }] },
    { config: 'environments: { staging: { redis: "redis://cache" } }', environment: 'staging' },
  ];
  for (const values of accepted) {
    assert.equal((await render({ replicaCount: 2, ...values })).Deployment[0].spec.replicas, 2);
  }
});

test('the grace period covers the drain delay and the shutdown', needsHelm, async () => {
  const grace = async (config, terminationGracePeriodSeconds) =>
    podOf(await render({ config, terminationGracePeriodSeconds })).spec.terminationGracePeriodSeconds;
  const { drainDelay, shutdownTimeout } = serverSchema.json.properties;
  const byDefault = Number.parseInt(drainDelay.default, 10) + Number.parseInt(shutdownTimeout.default, 10);
  assert.equal(await grace('version: 1'), byDefault + 5);
  assert.equal(await grace('server: { drainDelay: 1500ms, shutdownTimeout: 2m }'), 127);
  assert.equal(await grace('server: { drainDelay: 0s, shutdownTimeout: 1s }'), 6);
  assert.equal(await grace('server: { drainDelay: "${DELAY}" }', 90), 90);
  await assert.rejects(grace('server: { drainDelay: 10s }', 35), /must be more than .*35 s/);
  await assert.rejects(grace('server: { drainDelay: "${DELAY}" }'), /set terminationGracePeriodSeconds/);
});

test('values that could not work are refused with the cause', needsHelm, async () => {
  const cases = [
    [{ config: 'server: { listen: "127.0.0.1:8080" }' }, /server\.listen is 127/],
    [{ config: 'admin: { listen: "0.0.0.0:8080" }' }, /admin\.listen is/],
    [{ config: 'forwardAuth: { proxy: nginx }' }, /no proxy could reach/],
    [{ config: 'a: [' }, /not YAML/],
    [{ config: { version: 1 } }, /config.*string/],
    [{ env: [{ name: 'GATEHOUSE_ADMIN_LISTEN', value: '0.0.0.0:8080' }] }, /env/],
    [{ environment: 'staging' }, /staging is not declared/],
    [{ files: { 'routes.yaml': '' } }, /routes\.yaml/],
    [{ replicas: 2 }, /replicas/],
    [{ networkPolicy: { enabled: true } }, /nothing would be protected/],
    [{ networkPolicy: { backends: [{ name: 'all', matchLabels: {} }] } }, /matchLabels/],
  ];
  for (const [values, cause] of cases) await assert.rejects(render(values), cause);
});
