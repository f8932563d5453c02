// A rule's `request` and `response`, compiled.
import type { Counter } from '../../core/telemetry.js';
import type { Expression, Input } from '../../policy/expressions/expression.js';
import type { Cover } from './cover.js';
import type { JsonPath } from './json/path.js';
import type { RequestSchema } from './schema/request-schema.js';

export interface Guard {
  /** Such as `response.mask $..iban`. */
  readonly name: string;
  /** What this holds for is let through. */
  readonly condition: Expression;
}

/** A guard with an `at`. It counts the messages in which it finds something, and those in which it does not. */
interface Aimed extends Guard {
  readonly matches: Counter;
  readonly misses: Counter;
}

export interface Filter extends Aimed {
  readonly path: JsonPath;
}

export interface Mask extends Filter {
  /** Undefined to remove the field. */
  readonly cover: Cover | undefined;
}

export interface ParameterFilter extends Aimed {
  readonly source: 'query' | 'form';
  readonly parameter: string;
}

export interface RequestGuards {
  readonly schema: RequestSchema | undefined;
  readonly filters: readonly Filter[];
  readonly parameterFilters: readonly ParameterFilter[];
}

export interface ResponseGuards {
  readonly access: readonly Guard[];
  readonly filters: readonly Filter[];
  readonly masks: readonly Mask[];
  readonly replaceErrors: boolean;
}

export interface Description {
  readonly text: string;
  readonly condition?: Expression;
}

export interface Guards {
  readonly request: RequestGuards | undefined;
  readonly response: ResponseGuards | undefined;
  /** What their expressions read. */
  readonly inputs: ReadonlySet<Input>;
  /** One for each, for reports. */
  readonly descriptions: readonly Description[];
}

/** Whether they hide anything of an answer from some caller. */
export function readsAnswer({ response }: Guards): boolean {
  return response !== undefined && response.access.length + response.filters.length + response.masks.length > 0;
}

/** What guards did to an exchange, for the log and the metrics. */
export type GuardOutcome =
  | 'request_refused'
  | 'request_filtered'
  | 'response_denied'
  | 'response_refused'
  | 'response_filtered'
  | 'response_masked'
  | 'error_replaced';
