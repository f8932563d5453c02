import type { IncomingMessage } from 'node:http';
import type { Refusal } from '../../http/refusal.js';
import type { History } from '../console/history.js';
import type { Crew } from '../crew.js';
import type { Reloader } from '../reloader.js';

/** The running gateway, as the admin listener sees it. */
export interface AdminContext {
  readonly crew: Crew;
  readonly reloader: Reloader;
  readonly history: History;
  whyNotReady(): Promise<string[]>;
  metrics(): Promise<string>;
}

export interface Reply {
  readonly status: number;
  readonly type: string;
  readonly body: string | Buffer;
  readonly headers?: Readonly<Record<string, string>>;
}

export interface AdminRoute {
  /** GET covers HEAD. */
  readonly method: 'GET' | 'POST' | 'DELETE';
  readonly path: string;
  /** `public` is always served. The others exist only with `admin.token`: `page` for anyone, `token` for its bearer. */
  readonly access: 'public' | 'page' | 'token';
  /** May throw `Refused` or `Unavailable`. */
  reply(context: AdminContext, query: URLSearchParams, incoming: IncomingMessage): Reply | Promise<Reply>;
}

export function json(value: unknown, status = 200): Reply {
  return { status, type: 'application/json', body: `${JSON.stringify(value)}\n` };
}

export function problem(refusal: Refusal, headers: Readonly<Record<string, string>> = {}): Reply {
  return { ...json(refusal, refusal.status), type: 'application/problem+json', headers };
}
