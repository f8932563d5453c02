import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { createMeter, MAX_SERIES } from '../../dist/observe/meter.js';
import { renderMetrics, retireSnapshot } from '../../dist/observe/snapshot.js';
import { findProgram, needs } from '../support/programs.js';

const requests = { name: 'gatehouse_requests_total', help: 'Requests.', labels: ['rule', 'status'] };
const gauge = (acrossWorkers) => ({ name: `gatehouse_${acrossWorkers}_level`, help: 'A level.', acrossWorkers });

/** A worker's snapshot, as it arrives in the primary process. */
async function workerWith(amount, rule = 'a') {
  const meter = createMeter();
  meter.counter(requests).series({ rule, status: '200' }).add(amount);
  meter
    .histogram({ name: 'gatehouse_wait_seconds', help: 'Waits.', buckets: [1, 5] })
    .series({})
    .observe(amount);
  for (const kind of ['sum', 'min', 'max']) meter.gauge(gauge(kind)).series({}).set(amount);
  return JSON.parse(JSON.stringify(await meter.snapshot()));
}

async function ownLines(snapshots) {
  return (await renderMetrics(snapshots)).split('\n').filter((line) => line.startsWith('gatehouse_'));
}

test('asking twice gives the same series, in whichever order its labels are given', async () => {
  const meter = createMeter();
  meter.counter(requests).series({ rule: 'a', status: '200' }).add();
  meter.counter(requests).series({ status: '200', rule: 'a' }).add(2);
  assert.deepEqual(await ownLines([await meter.snapshot()]), ['gatehouse_requests_total{rule="a",status="200"} 3']);
});

test('workers add up, and each gauge combines as it declares', async () => {
  assert.deepEqual(await ownLines([await workerWith(1), await workerWith(7)]), [
    'gatehouse_requests_total{rule="a",status="200"} 8',
    'gatehouse_sum_level 8',
    'gatehouse_min_level 1',
    'gatehouse_max_level 7',
    'gatehouse_wait_seconds_bucket{le="1"} 1',
    'gatehouse_wait_seconds_bucket{le="5"} 1',
    'gatehouse_wait_seconds_bucket{le="+Inf"} 2',
    'gatehouse_wait_seconds_sum 8',
    'gatehouse_wait_seconds_count 2',
  ]);
});

test("dead workers' counters and histograms stay, and their gauges go", async () => {
  const retired = retireSnapshot(retireSnapshot([], await workerWith(2)), await workerWith(3));
  const lines = await ownLines([retired, await workerWith(1)]);
  assert.ok(lines.includes('gatehouse_requests_total{rule="a",status="200"} 6'));
  assert.ok(lines.includes('gatehouse_wait_seconds_count 3'));
  assert.ok(lines.includes('gatehouse_sum_level 1'));
});

test('a tracked gauge is read at each scrape, and ending one tracker leaves the other', async () => {
  const meter = createMeter();
  const series = meter.gauge(gauge('sum')).series({});
  const scrape = async () => ownLines([await meter.snapshot()]);
  let level = 1;
  const [stopOld, stopNew] = [series.track(() => 10), series.track(() => level)];
  assert.deepEqual(await scrape(), ['gatehouse_sum_level 11']);
  stopOld();
  level = 2;
  assert.deepEqual(await scrape(), ['gatehouse_sum_level 2']);
  stopNew();
  assert.deepEqual(await scrape(), []);
});

test('series past the cap are counted together', async () => {
  const meter = createMeter();
  const counter = meter.counter(requests);
  for (let index = 0; index < MAX_SERIES + 50; index++) counter.series({ rule: `r${index}`, status: '200' }).add();
  counter.series({ rule: 'r0', status: '200' }).add();
  const [{ values }] = await meter.snapshot();
  assert.equal(values.length, MAX_SERIES + 1);
  assert.equal(values[0].value, 2);
  assert.deepEqual(values.at(-1), { labels: { rule: 'overflow', status: 'overflow' }, value: 50 });
});

const promtool = findProgram('promtool');

test(
  'promtool accepts the output, process metrics and odd labels included',
  needs(promtool, 'prometheus'),
  async () => {
    const [one, two] = [await workerWith(1, 'a "b"\\\n'), await workerWith(2)];
    for (const snapshots of [[one], [one, two, retireSnapshot([], two)]]) {
      const input = await renderMetrics(snapshots);
      assert.match(input, /^process_resident_memory_bytes \d+$/m);
      assert.match(input, /^process_start_time_seconds \d+$/m);
      const { status, stdout, stderr } = spawnSync(promtool, ['check', 'metrics'], { input, encoding: 'utf8' });
      assert.equal(status, 0, stdout + stderr);
    }
  },
);
