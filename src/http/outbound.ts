// The client for the gateway's own calls: to key sets, introspection endpoints and decision services.
import type { Agent } from 'undici';
import { codeOf, messageOf, Unavailable } from '../core/errors.js';
import { JsonError, parseJson } from '../core/json.js';
import type { Lease, Resource } from '../core/resources.js';
import { duration, httpUrl } from '../core/scalars.js';
import { convert, defaulted, optional, type Schema } from '../core/schema.js';
import { type ClientTls, clientTlsSchema } from '../core/tls.js';
import type { Value } from '../core/value.js';

const MAX_ANSWER_BYTES = 2 ** 20;
const MAX_CONNECTIONS = 32;
const MAX_OPEN_CALLS = 1024;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;
const CLOSED_BY_PEER = ['UND_ERR_SOCKET', 'ECONNRESET', 'EPIPE'];

/** The URL of a service whose answers decide who gets in. */
export const serviceUrlSchema: Schema<URL> = convert(httpUrl(), (url, place, { problems }) => {
  if (url.username || url.password) problems.error(place, 'a user name or password in this URL would not be sent');
  if (url.protocol === 'http:' && !LOOPBACK.test(url.hostname) && url.hostname !== 'invalid.invalid') {
    problems.warn(place, 'over plain HTTP, anyone on the way can forge the answers of this service', 'use https://');
  }
  return url;
});

/** To be spread into the settings of whatever calls out. */
export const outboundFields = {
  timeout: defaulted(duration(), '3s', 'How long a call to the service may take in all.'),
  tls: optional(clientTlsSchema, 'How to connect to an https:// service.'),
};

export interface OutboundSettings {
  readonly timeout: number;
  readonly tls?: ClientTls | undefined;
}

interface Call {
  readonly headers?: Readonly<Record<string, string>>;
  /** Makes the call a POST. */
  readonly body?: string;
}

/** The service answered, but not with 200. */
export class UnexpectedStatus extends Unavailable {
  constructor(
    url: URL,
    readonly status: number,
    /** The body, if it was JSON. */
    readonly answer: Value | undefined,
  ) {
    super(`${nameOf(url)} answered ${status}${status >= 300 && status < 400 ? ': redirects are not followed' : ''}`);
  }
}

export function keepJsonClient(resources: Lease, { timeout, tls }: OutboundSettings): JsonClient {
  return resources.keep('json-client', { timeout, tls }, () => new JsonClient({ timeout, tls }));
}

export class JsonClient implements Resource {
  private agent: Promise<Agent> | undefined;
  private openCalls = 0;

  constructor(private readonly settings: OutboundSettings) {}

  /** The JSON of a 200 answer; anything else rejects with `Unavailable`. Only for questions: a call may be sent twice. */
  async call(url: URL, call: Call = {}): Promise<Value> {
    if (this.openCalls >= MAX_OPEN_CALLS) throw new Unavailable(`too many calls are waiting for ${nameOf(url)}`);
    const { status, text } = await this.exchangeInTime(url, call).catch((error: unknown) => {
      throw new Unavailable(`${nameOf(url)}: ${messageOf(error)}`);
    });
    const answer = jsonIn(text);
    if (status !== 200) throw new UnexpectedStatus(url, status, answer);
    if (answer === undefined) throw new Unavailable(`${nameOf(url)} did not answer with JSON`);
    return answer;
  }

  async close(): Promise<void> {
    await (await this.agent)?.close();
  }

  private async exchangeInTime(url: URL, call: Call): Promise<Answer> {
    this.openCalls++;
    this.agent ??= createAgent(this.settings);
    const agent = await this.agent;
    const { timeout } = this.settings;
    const deadline = new AbortController();
    const attempt = () => exchange(agent, url, call, deadline.signal);
    return new Promise((resolve, reject) => {
      // undici notices an abort only once the call has a connection, which the caller must not wait for.
      const timer = setTimeout(() => {
        reject(new Error(`no answer within ${timeout} ms`));
        deadline.abort();
      }, timeout);
      attempt()
        // A kept-alive connection may close just as it is used.
        .catch((error: unknown) => (CLOSED_BY_PEER.includes(codeOf(error) ?? '') ? attempt() : Promise.reject(error)))
        .then(resolve, reject)
        .finally(() => {
          clearTimeout(timer);
          this.openCalls--;
        });
    });
  }
}

interface Answer {
  readonly status: number;
  readonly text: string;
}

async function createAgent({ timeout, tls }: OutboundSettings): Promise<Agent> {
  const { Agent } = await import('undici');
  return new Agent({ connections: MAX_CONNECTIONS, maxResponseSize: MAX_ANSWER_BYTES, connect: { ...tls, timeout } });
}

async function exchange(agent: Agent, url: URL, { headers, body }: Call, signal: AbortSignal): Promise<Answer> {
  const response = await agent.request({
    origin: url.origin,
    path: url.pathname + url.search,
    method: body === undefined ? 'GET' : 'POST',
    headers: {
      accept: 'application/json',
      'user-agent': 'gatehouse',
      ...(body !== undefined && { 'content-type': 'application/json' }),
      ...headers,
    },
    body,
    signal,
  });
  return { status: response.statusCode, text: await response.body.text() };
}

function jsonIn(text: string): Value | undefined {
  try {
    return parseJson(text);
  } catch (error) {
    if (error instanceof JsonError) return undefined;
    throw error;
  }
}

/** Without the query, which may hold a key. */
function nameOf(url: URL): string {
  return url.origin + url.pathname;
}
