import { choice } from '../core/scalars.js';
import { defaulted, type Infer, object } from '../core/schema.js';
import { escaped, logJson, timestamp } from './json-line.js';
import type { LogWriter } from './log-writer.js';

export const logSchema = object({
  access: defaulted(
    choice('all', 'denied', 'off'),
    'all',
    'Which requests get a log line: all, those that the gateway refused or would have refused in shadow mode, or none.',
  ),
});

type LogSettings = Infer<typeof logSchema>;

/** The `message` that tells an access line from the gateway's other lines. */
export const ACCESS_MESSAGE = 'request';

interface LoggedDecision {
  readonly decision?: string | undefined;
  readonly rule?: string | undefined;
  readonly reason?: string | undefined;
}

/** A line holds these fields under the same names, after `time`, `level` and `message`. */
export interface AccessEntry extends LoggedDecision {
  readonly requestId: string;
  readonly method: string;
  readonly host: string;
  /** As it came, percent-encoded. */
  readonly path: string;
  readonly status: number;
  readonly durationMs: number;
  readonly upstreamMs?: number | undefined;
  /** The client's address. */
  readonly client: string;
  readonly user?: string | undefined;
  /** Never changed once logged: its text is kept for as long as the list lives. */
  readonly authorities?: readonly string[] | undefined;
  /** The kind of credential. */
  readonly identity?: string | undefined;
  /** The code of the refusal, if the gateway answered with one. */
  readonly code?: string | undefined;
  readonly cause?: string | undefined;
  /** What would have been decided with shadow rules enforced. */
  readonly shadow?: LoggedDecision | undefined;
  /** What guards did to the request and its answer. */
  readonly guards?: readonly string[] | undefined;
  readonly traceId?: string | undefined;
}

export class AccessLog {
  constructor(
    private readonly writer: LogWriter,
    private readonly settings: Pick<LogSettings, 'access'>,
  ) {}

  /** False when no entry would be written, so that none need be built. */
  get enabled(): boolean {
    return this.settings.access !== 'off';
  }

  write(entry: AccessEntry): void {
    const { access } = this.settings;
    if (access === 'all' || (access === 'denied' && isDenied(entry))) this.writer.write(lineOf(entry));
  }
}

function isDenied({ code, decision, shadow }: AccessEntry): boolean {
  return code !== undefined || decision === 'deny' || shadow?.decision === 'deny';
}

// Written out field by field, since this runs for every request.
function lineOf(entry: AccessEntry): string {
  let line = `{"time":"${timestamp()}","level":"info","message":"${ACCESS_MESSAGE}","requestId":"${escaped(entry.requestId)}","method":"${escaped(entry.method)}","host":"${escaped(entry.host)}","path":"${loggedPath(entry.path)}","status":${entry.status},"durationMs":${milliseconds(entry.durationMs)}`;
  if (entry.upstreamMs !== undefined) line += `,"upstreamMs":${milliseconds(entry.upstreamMs)}`;
  line += `,"client":"${escaped(entry.client)}`;
  if (entry.user !== undefined) line += `","user":"${escaped(entry.user)}`;
  if (entry.identity !== undefined) line += `","identity":"${escaped(entry.identity)}`;
  if (entry.rule !== undefined) line += `","rule":"${escaped(entry.rule)}`;
  if (entry.decision !== undefined) line += `","decision":"${escaped(entry.decision)}`;
  if (entry.reason !== undefined) line += `","reason":"${escaped(entry.reason)}`;
  if (entry.code !== undefined) line += `","code":"${escaped(entry.code)}`;
  if (entry.cause !== undefined) line += `","cause":"${escaped(entry.cause)}`;
  if (entry.traceId !== undefined) line += `","traceId":"${escaped(entry.traceId)}`;
  line += entry.authorities ? authoritiesField(entry.authorities) : '"';
  if (entry.guards) line += `,"guards":${logJson(entry.guards)}`;
  if (entry.shadow) {
    const { decision, rule, reason } = entry.shadow;
    line += `,"shadow":${logJson({ decision, rule, reason })}`;
  }
  return `${line}}\n`;
}

const FRACTIONS = Array.from({ length: 100 }, (_, hundredths) => `.${String(hundredths).padStart(2, '0')}`);

/** Printing an integer is far quicker than printing a float. */
function milliseconds(duration: number): string {
  const hundredths = duration > 0 ? Math.round(duration * 100) : 0;
  return `${Math.floor(hundredths / 100)}${FRACTIONS[hundredths % 100]}`;
}

const authoritiesFields = new WeakMap<readonly string[], string>();

/** Starts with the quote that closes the field before it. */
function authoritiesField(authorities: readonly string[]): string {
  let field = authoritiesFields.get(authorities);
  if (field === undefined) {
    field = `","authorities":${logJson(authorities)}`;
    authoritiesFields.set(authorities, field);
  }
  return field;
}

const PLAIN_PATH = /^[\w/.~-]*$/;

function loggedPath(path: string): string {
  return PLAIN_PATH.test(path) ? path : escaped(withoutSecrets(path));
}

/** Without the places where a URL carries secrets. A screened-out target is logged too, so it may have any form. */
export function withoutSecrets(path: string): string {
  return path
    .replace(/[?#].*/s, '')
    .replace(/^([a-z]+:\/\/)[^/]*@/i, '$1')
    .replace(/(;|%3b)[^/]*/gi, '$1***') // Servlets: ;jsessionid=...
    .replace(/\/\([A-Z]\([^/]*/g, '/(***)'); // ASP.NET: /(S(...))/
}
