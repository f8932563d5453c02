// `npm run bench`: Gatehouse beside its peers, and against its targets.
import { execFileSync } from 'node:child_process';
import { cpus, loadavg } from 'node:os';
import { parseArgs } from 'node:util';
import { findProgram } from '../test/support/programs.js';
import { CASES } from './harness/cases.js';
import { printFindings, progress } from './harness/report.js';
import { startRig } from './harness/rig.js';

const USAGE = `Usage: npm run bench -- [options]

The proxy has one core; wrk, the backend and Redis share another. Needs Linux.
A failed request ends the run with exit code 1. A missed target is only reported.

  --cases A,B      Which cases to run (default: all but soak and million)
  --rounds N       Measurements of each, of which the median counts (default 15)
  --seconds N      The length of one measurement (default 1)
  --node PATH      The Node binary of the gateway and its peers (default: this one)
  --profile DIR    After measuring, profile each gateway in a race, and the reload
  --minutes N      The length of the soak (default 10)
  --sessions N     The distinct sessions of the case million (default 1000000)

Cases:
${Object.entries(CASES)
  .map(([name, { about }]) => `  ${name.padEnd(17)}${about}`)
  .join('\n')}`;

const COUNTS = { rounds: 15, seconds: 1, minutes: 10, sessions: 1_000_000 };
const PACKAGE_OF = { wrk: 'wrk', nginx: 'nginx-light', 'redis-server': 'redis-server', taskset: 'util-linux' };

function exit(code, text) {
  (code === 0 ? console.log : console.error)(text);
  process.exit(code);
}

function readOptions() {
  const texts = ['cases', 'node', 'profile', ...Object.keys(COUNTS)].map((name) => [name, { type: 'string' }]);
  const { values } = parseArgs({ options: { ...Object.fromEntries(texts), help: { type: 'boolean', short: 'h' } } });
  if (values.help) exit(0, USAGE);
  const cases = values.cases?.split(',') ?? Object.keys(CASES).filter((name) => !CASES[name].isOptIn);
  for (const name of cases) if (!Object.hasOwn(CASES, name)) throw new Error(`There is no case "${name}".`);
  const options = { node: process.execPath, ...values, cases };
  for (const [name, usual] of Object.entries(COUNTS)) {
    options[name] = Number(values[name] ?? usual);
    if (!Number.isInteger(options[name]) || options[name] < 1)
      throw new Error(`--${name} takes a whole number from 1.`);
  }
  return options;
}

async function run(options) {
  const missing = Object.entries(PACKAGE_OF).flatMap(([program, name]) => (findProgram(program) ? [] : name));
  if (missing.length > 0) throw new Error(`Nothing can be measured without the Debian packages ${missing.join(', ')}.`);
  const version = execFileSync(options.node, ['--version'], { encoding: 'utf8' }).trim();
  console.log(`Node ${version} on ${cpus()[0].model}, load average ${loadavg()[0].toFixed(1)} at the start.`);
  console.log(`Medians of ${options.rounds} × ${options.seconds} s. Ratios are of CPU time per request.`);

  const rig = await startRig(options);
  const findings = [];
  try {
    for (const name of options.cases) {
      progress(CASES[name].about);
      findings.push(...(await CASES[name].run(rig)));
    }
  } finally {
    if (findings.length > 0) printFindings(findings);
  }
}

// Exiting, unlike being killed, stops the servers and removes their folders.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));

let options;
try {
  options = readOptions();
} catch (error) {
  exit(2, `${error.message}\n\n${USAGE}`);
}
await run(options).catch((error) => exit(1, error.message));
process.exit(0);
