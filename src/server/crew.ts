import type { Socket } from 'node:net';
import type { Files } from '../config/files.js';
import type { Configuration } from '../gateway/configuration.js';
import type { MetricsSnapshot } from '../observe/snapshot.js';
import type { ListenerName } from './listeners.js';
import { type AnswerTo, type ArgumentsOf, answer, type Question } from './questions.js';
import type { Findings, StopDeadlines, Worker } from './worker.js';

/** All the workers, as the main process sees them. */
export interface Crew {
  /** How many are serving now. */
  readonly size: number;
  /** Puts a configuration in force in all or in none. Throws `ConfigError`. */
  apply(configuration: Configuration, files: Files): Promise<Findings>;
  accept(listener: ListenerName, socket: Socket): void;
  /** The answers of those that gave one in time. Rejects if answering threw. */
  askAll<Q extends Question>(question: Q, ...args: ArgumentsOf<Q>): Promise<AnswerTo<Q>[]>;
  /** For what any of them can do. Rejects with `Unavailable` if no answer comes. */
  askOne<Q extends Question>(question: Q, ...args: ArgumentsOf<Q>): Promise<AnswerTo<Q>>;
  /** The figures of other processes, dead ones included. */
  metrics(): Promise<MetricsSnapshot[]>;
  drain(): void;
  stop(deadlines: StopDeadlines): Promise<void>;
}

/** The crew of `workers: 1`: the main process itself. */
export function soloCrew(worker: Worker): Crew {
  const askOne = <Q extends Question>(question: Q, ...args: ArgumentsOf<Q>) =>
    answer(worker, question, args) as Promise<AnswerTo<Q>>;
  return {
    size: 1,
    async apply(configuration) {
      const findings = await worker.prepare(configuration);
      await worker.commit();
      return findings;
    },
    accept: (listener, socket) => worker.accept(listener, socket),
    askAll: async (question, ...args) => [await askOne(question, ...args)],
    askOne,
    metrics: async () => [],
    drain: () => worker.drain(),
    stop: (deadlines) => worker.stop(deadlines),
  };
}
