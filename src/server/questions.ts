// What the main process can ask of workers, with `crew.askAll` or `crew.askOne`. To add a question, add a function.
// Its argument and its answer may cross between processes, so both must survive JSON.

import type { SessionAdmin, WhichSessions } from '../login/login.js';
import { refreshRuleTables } from '../policy/rules/sql/refresh.js';
import { listRules } from './console/rule-list.js';
import { runTrial } from './console/trial.js';
import { shadowRulesOf, type Worker } from './worker.js';

const QUESTIONS = {
  whyNotReady: ({ gateway }: Worker) => gateway.snapshot.lease.whyNotReady(),

  status: ({ gateway }: Worker) => {
    const { table, lease } = gateway.snapshot;
    return {
      pid: process.pid,
      whyNotReady: lease.whyNotReady(),
      rules: table.rules.length,
      shadowRules: shadowRulesOf(gateway.snapshot),
      requestsInFlight: gateway.requestsInFlight,
      openStreams: gateway.streams.count,
    };
  },

  refreshRuleTables: ({ gateway }: Worker) => refreshRuleTables(gateway.snapshot.store),

  activity: ({ gateway }: Worker, received: readonly string[]) => gateway.activity.report(received),

  listRules: ({ gateway }: Worker, knownVersion: string) => listRules(gateway.snapshot, knownVersion),

  explain: ({ gateway }: Worker, trial: string) => runTrial(gateway.snapshot, trial),

  listSessions: ({ gateway }: Worker, filter: Parameters<SessionAdmin['list']>[0]) =>
    gateway.snapshot.login?.sessions.list(filter),

  async revokeSessions({ gateway, output }: Worker, which: WhichSessions) {
    const revoked = await gateway.snapshot.login?.sessions.revoke(which);
    // What matched nothing is not logged: it may be a token, given by mistake.
    if (revoked) output.log.info('sessions were revoked', { ...which, revoked });
    return revoked;
  },
};

type Questions = typeof QUESTIONS;

export type Question = keyof Questions;
export type ArgumentsOf<Q extends Question> = Parameters<Questions[Q]> extends [Worker, ...infer Rest] ? Rest : never;
export type AnswerTo<Q extends Question> = Awaited<ReturnType<Questions[Q]>>;

export async function answer(worker: Worker, question: Question, args: readonly unknown[]): Promise<unknown> {
  const reply = QUESTIONS[question] as (worker: Worker, ...args: readonly unknown[]) => unknown;
  return reply(worker, ...args);
}
