// How a command gets at the gateway's sessions: in Redis, or else by asking the process that holds them.
import { messageOf, Unavailable } from '../../../core/errors.js';
import { Resources } from '../../../core/resources.js';
import { noTelemetry } from '../../../core/telemetry.js';
import { member, type Value } from '../../../core/value.js';
import { readConfiguration } from '../../../gateway/configuration.js';
import type { ListenAddress } from '../../../gateway/listener-settings.js';
import { openSessions, type SessionAdmin, type SessionList } from '../../../login/login.js';
import { openStore } from '../../../store/open-store.js';
import { CommandError, UsageError } from '../../command.js';
import { CONFIGURATION_OPTIONS, CONFIGURATION_USAGE, sourceOf } from '../../configuration-options.js';

export const REACH_OPTIONS = {
  ...CONFIGURATION_OPTIONS,
  admin: { type: 'string' },
  json: { type: 'boolean' },
} as const;

export const REACH_USAGE = `  --admin URL         Ask the gateway with this admin listener, using admin.token
                      (default: Redis if there is one, else admin.listen)
  --json              Print the report as JSON
${CONFIGURATION_USAGE}`;

type Sessions = Pick<SessionAdmin, 'list' | 'revoke'>;

const TIMEOUT_MS = 30_000;
const IN_PROCESS = 'Without `redis:`, sessions live inside the running gateway, and only its admin API can reach them.';

export async function withSessions<T>(
  options: { config?: string; env?: string; admin?: string },
  use: (sessions: Sessions) => Promise<T>,
): Promise<T> {
  const { admin: url } = options;
  if (url !== undefined && !(/^https?:\/\/[^@?#]+$/.test(url) && URL.canParse(url)))
    throw new UsageError('--admin takes a URL, such as http://127.0.0.1:9464');
  const { settings, environment, problems } = await readConfiguration(sourceOf(options));
  problems.throwIfErrors();
  const { login, redis, admin } = settings;
  if (!login) {
    throw new CommandError(
      `The gateway has no sessions of its own: there is no \`login:\` in the environment "${environment}".`,
    );
  }
  if (url !== undefined || !redis?.servers) {
    if (!admin.token) throw new CommandError(`${url ? 'The admin API is off.' : IN_PROCESS} Set \`admin.token\`.`);
    return use(throughApi(url ?? urlOf(admin.listen), admin.token));
  }
  const resources = new Resources().lease();
  try {
    return await use(openSessions(login, openStore(redis, { ...noTelemetry, environment, problems, resources })));
  } catch (error) {
    throw error instanceof Unavailable ? new CommandError(`The sessions cannot be reached: ${error.message}`) : error;
  } finally {
    await resources.release();
  }
}

function urlOf({ host, port }: ListenAddress): string {
  if (port === 0) throw new CommandError(`${IN_PROCESS} Its port is chosen at the start, so give --admin URL.`);
  const reachable = host === '0.0.0.0' ? '127.0.0.1' : host === '::' ? '::1' : host;
  return `http://${reachable.includes(':') ? `[${reachable}]` : reachable}:${port}`;
}

function throughApi(url: string, token: string): Sessions {
  async function call(method: string, parameters: object): Promise<unknown> {
    const query = new URLSearchParams(Object.entries(parameters).filter(([, value]) => value !== undefined));
    const answer = await fetch(`${url.replace(/\/$/, '')}/api/sessions?${query}`, {
      method,
      headers: { Authorization: `Bearer ${token}` },
      redirect: 'manual',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).catch((error: Error) => {
      throw new CommandError(`No answer from ${url}: ${messageOf(error.cause ?? error)}. Is the gateway running?`);
    });
    const body = (await answer.json().catch(() => null)) as Value;
    if (answer.ok && member(body, method === 'GET' ? 'sessions' : 'revoked') !== undefined) return body;
    const detail = answer.status === 401 ? 'It has another `admin.token`.' : member(body, 'detail');
    throw new CommandError(`${url} answered ${answer.status}. ${detail ?? 'Is that the admin listener?'}`);
  }
  return {
    list: async (filter = {}) => (await call('GET', filter)) as SessionList,
    revoke: async (which) => ((await call('DELETE', which)) as { revoked: number }).revoked,
  };
}
