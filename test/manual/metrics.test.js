import assert from 'node:assert/strict';
import { test } from 'node:test';
import { pages, read, sourceText } from '../support/manual.js';
import { METRICS, metricNamesIn } from '../support/metric-names.js';

const firstCells = (text) => (text.match(/^\| `[^|]*/gm) ?? []).join();

test('the source spells every metric out, so that a search finds it', () => {
  assert.doesNotMatch(sourceText, /gatehouse_\w*(\$\{|' \+)/);
});

test('the monitoring page tables every metric, and no other page tables any', () => {
  for (const page of pages) {
    assert.deepEqual(metricNamesIn(firstCells(read(page))), page === 'docs/monitoring.md' ? METRICS : [], page);
  }
});

test('every metric that the manual mentions exists', () => {
  for (const page of pages) {
    const quoted = (read(page).match(/(?<=[`(])gatehouse_\w+_\w+/g) ?? []).join();
    assert.deepEqual(
      metricNamesIn(quoted).filter((name) => !METRICS.includes(name)),
      [],
      page,
    );
  }
});

test('the monitoring page tables every field of the access log', () => {
  const documented = firstCells(read('docs/monitoring.md'));
  const [, line] = /^function lineOf(.*?)^\}/ms.exec(read('src/observe/access-log.ts'));
  const fields = [...line.matchAll(/\bentry\.(\w+)/g)].map(([, field]) => field);
  assert.ok(fields.includes('traceId'));
  assert.deepEqual(
    fields.filter((field) => !documented.includes(`\`${field}\``)),
    [],
  );
});
