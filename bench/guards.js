// Times response guards, from the backend's bytes to the client's, against JSON.parse plus JSON.stringify of text that
// is decoded already. It counts CPU time, garbage collection included, so other programs disturb it little. Build first.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Resources } from '../dist/core/resources.js';
import { noTelemetry } from '../dist/core/telemetry.js';
import { readConfiguration } from '../dist/gateway/configuration.js';
import { buildSnapshot } from '../dist/gateway/snapshot.js';
import { responseDutiesOf } from '../dist/protect/guards/duties.js';
import { guardAnswer } from '../dist/protect/guards/guard-answer.js';

const OWN = 'filterObject.owner == principal.username';
const GUARDS = {
  mask: { mask: { at: '$..iban' } },
  'mask unless own, keepLast': { mask: { at: '$..iban', unless: OWN, keepLast: 4 } },
  filter: { filter: { at: '$.rows', keep: OWN } },
  'access, filter and mask': {
    access: "returnObject.tenant == 'acme'",
    filter: { at: '$.rows', keep: OWN },
    mask: { at: '$..iban' },
  },
};
const SIZES = { '100 KB': 100 * 2 ** 10, '1 MB': 2 ** 20, '10 MB': 10 * 2 ** 20 };
const ROUNDS = 9;

function documentOf(size) {
  const rows = [];
  for (let n = 0, length = 0; length < size - 500; n++) {
    const row = {
      id: n,
      owner: n % 2 ? 'alice' : `user${n}`,
      name: n % 10 ? `Customer number ${n}` : `Zoë Müller ${n}`,
      iban: `DE89370400440${String(n).padStart(9, '0')}`,
      balance: (n * 37) / 100,
      active: n % 3 > 0,
      tags: ['retail', `branch-${n % 50}`],
      address: { street: `${n} Long Street`, city: 'Springfield', zip: String(10_000 + (n % 9000)) },
    };
    rows.push(row);
    length += Buffer.byteLength(JSON.stringify(row)) + 1;
  }
  return JSON.stringify({ tenant: 'acme', rows });
}

async function compiledRules() {
  const folder = mkdtempSync(join(tmpdir(), 'guards-'));
  const file = join(folder, 'routes.yaml');
  const rules = Object.entries(GUARDS).map(([id, response]) => ({ id, path: '/**', access: 'permitAll', response }));
  writeFileSync(file, JSON.stringify({ routes: { path: '/**', upstream: 'http://127.0.0.1:3000' }, rules }));
  const configuration = await readConfiguration({ file, environment: 'production', variables: {} });
  const snapshot = await buildSnapshot(configuration, { ...noTelemetry, resources: new Resources() });
  await snapshot.lease.release();
  rmSync(folder, { recursive: true });
  return snapshot.table.rules;
}

async function cpuMilliseconds(repeats, work) {
  const start = process.cpuUsage();
  for (let i = 0; i < repeats; i++) await work();
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1000 / repeats;
}

const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];
const scope = { principal: { name: 'alice', authorities: [], attributes: {} }, variables: {} };
const account = { take: () => true, giveBack() {} };
const workspace = { account, maxBytes: SIZES['10 MB'], report() {}, isAbandoned: () => false };
const rules = await compiledRules();

for (const [label, size] of Object.entries(SIZES)) {
  const text = documentOf(size);
  const answer = { status: 200, headers: ['Content-Type', 'application/json'], body: Buffer.from(text) };
  const contenders = new Map([['JSON.parse + JSON.stringify', () => JSON.stringify(JSON.parse(text))]]);
  for (const { id, obligations } of rules) {
    const duties = await responseDutiesOf([{ guards: obligations.guards, scope }]);
    contenders.set(id, () => guardAnswer(answer, duties, workspace));
  }
  const repeats = Math.max(2, Math.round(SIZES['10 MB'] / size));
  const samples = new Map([...contenders.keys()].map((name) => [name, []]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, work] of contenders) samples.get(name).push(await cpuMilliseconds(repeats, work));
  }
  const [baseline] = [...samples.values()].map(median);
  for (const [name, times] of samples) {
    console.log(`${label}, ${name}: ${median(times).toFixed(1)} ms, ${(median(times) / baseline).toFixed(2)}x`);
  }
}
