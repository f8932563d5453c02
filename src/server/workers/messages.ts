// What passes between the main process and a worker process.
import type { RecordedFiles } from '../../config/files.js';
import { messageOf, Unavailable } from '../../core/errors.js';
import { ConfigError, Place, type Problem } from '../../core/problems.js';
import type { ConfigurationSource } from '../../gateway/configuration.js';
import type { MetricsSnapshot } from '../../observe/snapshot.js';
import type { ListenerName } from '../listeners.js';
import type { Question } from '../questions.js';
import type { Findings, StopDeadlines } from '../worker.js';

export interface Orders {
  /** The worker reads these bytes and not the disk, so all workers compile the same. */
  prepare(source: ConfigurationSource, files: RecordedFiles): Promise<Findings>;
  commit(): Promise<void>;
  discard(): Promise<void>;
  ask(question: Question, args: readonly unknown[]): Promise<unknown>;
  metrics(): Promise<MetricsSnapshot>;
  drain(): Promise<void>;
  stop(deadlines: StopDeadlines): Promise<void>;
}

export type ToWorker =
  | { readonly kind: 'order'; readonly id: number; readonly order: keyof Orders; readonly args: readonly unknown[] }
  | { readonly kind: 'connection'; readonly listener: ListenerName };

export type FromWorker =
  | { readonly kind: 'done'; readonly id: number; readonly value: unknown }
  | { readonly kind: 'failed'; readonly id: number; readonly failure: Failure }
  | { readonly kind: 'accepted' }
  /** It was sent a signal to end. */
  | { readonly kind: 'resigned' };

interface Failure {
  readonly message: string;
  readonly unavailable: boolean;
  readonly problems: readonly Problem[] | undefined;
}

export function failureOf(error: unknown): Failure {
  const problems = error instanceof ConfigError ? error.problems : undefined;
  return { message: messageOf(error), unavailable: error instanceof Unavailable, problems };
}

export function errorOf({ message, unavailable, problems }: Failure): Error {
  if (problems) return new ConfigError(revived(problems));
  return unavailable ? new Unavailable(message) : new Error(message);
}

/** JSON keeps the fields of a place, but not its class. */
export function revived(problems: readonly Problem[]): Problem[] {
  return problems.map(({ place, ...rest }) => ({ ...rest, place: new Place(place.file, place.line, place.column) }));
}
