import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { until } from '../../test/support/wait.js';
import { printTable } from './report.js';

export const PROFILER = new URL('profiler.js', import.meta.url).href;
const FUNCTIONS_SHOWN = 30;
const OWNERS_SHOWN = 12;

/** Profiles a gateway during `work`, saves that for Chrome's DevTools, and prints where the time went. */
export async function profile(server, folder, label, work) {
  process.kill(server.pid, 'SIGUSR2');
  await work();
  process.kill(server.pid, 'SIGUSR2');
  const [, text] = await until(() => /^PROFILE (.*)\n/m.exec(server.output()), 'the profile');
  const file = join(folder, `${label.replace(/\W+/g, '-')}.cpuprofile`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(file, text);

  const nodes = JSON.parse(text).nodes.filter(({ callFrame }) => callFrame.functionName !== '(idle)');
  console.log(`\nProfile of ${label}: ${file}`);
  printTable([['owner', 'self time'], ...shares(nodes, ownerOf).slice(0, OWNERS_SHOWN)]);
  printTable([['function', 'self time'], ...shares(nodes, functionOf).slice(0, FUNCTIONS_SHOWN)]);
}

const bundles = new Map();

/** In a bundle, a comment above each module names it. */
function fileOf({ url, lineNumber }) {
  if (!url.includes('/dist/bundle/')) return url.replace(/.*\/node_modules\/|.*\/(?=dist\/)/, '');
  if (!bundles.has(url)) bundles.set(url, readFileSync(new URL(url), 'utf8').split('\n'));
  const heading = bundles.get(url).findLast((line, index) => index <= lineNumber && line.startsWith('// dist/'));
  return heading?.slice('// '.length) ?? 'dist/bundle';
}

const functionOf = (frame) => `${frame.functionName || '(anonymous)'} ${fileOf(frame)}`;
const ownerOf = (frame) =>
  /^(node:|dist\/\w+|[^/]+)/.exec(fileOf(frame))?.[0] ??
  (frame.functionName.startsWith('(') ? frame.functionName : 'native code');

function shares(nodes, keyOf) {
  const hits = new Map();
  for (const { callFrame, hitCount } of nodes) hits.set(keyOf(callFrame), (hits.get(keyOf(callFrame)) ?? 0) + hitCount);
  const total = nodes.reduce((sum, { hitCount }) => sum + hitCount, 0);
  return [...hits].sort((a, b) => b[1] - a[1]).map(([key, count]) => [key, `${((100 * count) / total).toFixed(1)}%`]);
}
