import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { codeOf, messageOf } from '../../core/errors.js';
import { hostOf } from '../../http/request.js';
import { Learner } from '../../tools/learn/learner.js';
import { forEachLine } from '../../tools/learn/log-lines.js';
import { configurationYaml, fitting, rulesYaml } from '../../tools/learn/proposal.js';
import { count } from '../../tools/wording.js';
import { CommandError, parseCommandLine, UsageError } from '../command.js';

export const usage = `Usage: gatehouse learn [LOG...] [options]

Prints a configuration whose rules admit what the gateway's access log shows was served.
LOG may be gzipped. With -, or with none, the log is read from standard input.

  --upstream URL      The backend (default BACKEND_URL when it is loaded, else http://127.0.0.1:3000)
  --host NAME         Use only the requests for this host
  --rules-only        Print a list of rules, for "- file:" to name
  --json              Print the rules and counts as JSON`;

const OPTIONS = {
  upstream: { type: 'string' },
  host: { type: 'string' },
  'rules-only': { type: 'boolean' },
  json: { type: 'boolean' },
} as const;

const UPSTREAM = /^https?:\/\/[^\s?#*@$(]+$/i;
const PROGRESS_MS = 200;
const CLEAR_LINE = '\r\x1b[K';

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseCommandLine(args, OPTIONS, { maxPositionals: Infinity });
  const { upstream, host } = values;
  if (positionals.length === 0 && process.stdin.isTTY) throw new UsageError('Name a log, or pipe one in');
  if (upstream !== undefined && !(UPSTREAM.test(upstream) && URL.canParse(upstream))) {
    throw new UsageError('--upstream takes a URL such as http://127.0.0.1:3000');
  }

  const learner = new Learner(host && hostOf(host));
  for (const log of positionals.length > 0 ? positionals : ['-']) await read(log, learner);
  const { counts, hosts } = learner;
  const proposed = learner.propose();
  const rules = fitting(proposed);
  if (values.json) console.log(JSON.stringify({ ...counts, rules }));
  else if (values['rules-only']) console.log(rulesYaml(rules));
  else console.log(configurationYaml(rules, upstream ?? '${BACKEND_URL:-http://127.0.0.1:3000}'));

  const { lines, served, refused, ignored, foreign, leftOut } = counts;
  const remarks = [
    `${count(rules.length, 'rule')} from ${count(lines, 'line')}: ${served} served, ${refused} refused, ${ignored} ignored, ${foreign} not access lines`,
    leftOut > 0 &&
      `${count(leftOut, 'served request')} got no rule: a pattern cannot name the path, or there are too many`,
    rules.length < proposed.length && `${count(proposed.length - rules.length, 'rule')} did not fit in one file`,
    hosts.size > 1 && `The rules mix the requests for ${[...hosts].join(', ')}. --host takes one at a time.`,
    served > 0 &&
      rules.every(({ requests, anonymous }) => requests === anonymous) &&
      'No caller was signed in, so all that was served is proposed as public. Did `identity` recognise them?',
    served === 0 && 'No request was served. Is this the standard output of gatehouse serve, with log.access: all?',
  ];
  console.error(remarks.filter(Boolean).join('\n'));
  return served > 0 ? 0 : 1;
}

async function read(log: string, learner: Learner): Promise<void> {
  const show = () => process.stderr.write(`${CLEAR_LINE}${count(learner.counts.lines, 'line')} read`);
  const progress = process.stderr.isTTY ? setInterval(show, PROGRESS_MS) : undefined;
  try {
    const bytes = log === '-' ? process.stdin : createReadStream(log);
    // A failure of either stream reaches the reader of the last.
    await forEachLine(log.endsWith('.gz') ? pipeline(bytes, createGunzip(), () => {}) : bytes, learner.take);
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
    throw new CommandError(`Cannot read ${log}: ${messageOf(error)}`);
  } finally {
    clearInterval(progress);
    if (progress) process.stderr.write(CLEAR_LINE);
  }
}
