import type { Eventually } from '../core/eventually.js';
import type { Exchange } from './exchange.js';

/** A path that the gateway answers itself, before any rule. */
export interface Endpoint {
  readonly path: string;
  /** GET covers HEAD. */
  readonly methods: readonly string[];
  /** May throw, or reject with, `Refused` or `Unavailable`. */
  handle(exchange: Exchange): Eventually<void>;
}
