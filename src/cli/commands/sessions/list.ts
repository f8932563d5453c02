import { printable } from '../../../identity/sessions/inspection/listing.js';
import { MAX_LISTED, type SessionList } from '../../../login/sessions/admin.js';
import { parseCommandLine, UsageError } from '../../command.js';
import { REACH_OPTIONS, REACH_USAGE, withSessions } from './reach.js';

export const usage = `Usage: gatehouse sessions list [options]

Lists the sessions that the gateway's own login has started, newest first.
An ID names a session, and cannot be used to sign in.

  --user NAME         Only this user's
  --limit N           At most so many (default 1000, up to ${MAX_LISTED})
${REACH_USAGE}`;

const OPTIONS = { ...REACH_OPTIONS, user: { type: 'string' }, limit: { type: 'string' } } as const;

const HEADINGS = ['ID', 'USER', 'METHOD', 'ADDRESS', 'SIGNED IN', 'LAST SEEN', 'EXPIRES'];

export async function run(args: string[]): Promise<number> {
  const { values } = parseCommandLine(args, OPTIONS);
  const limit = values.limit === undefined ? undefined : Number(values.limit);
  if (limit !== undefined && !(Number.isInteger(limit) && limit >= 1 && limit <= MAX_LISTED))
    throw new UsageError(`--limit takes a whole number from 1 to ${MAX_LISTED}`);
  const list = await withSessions(values, (sessions) => sessions.list({ user: values.user, limit }));
  console.log(values.json ? JSON.stringify(list) : report(list));
  return 0;
}

function report({ sessions, total }: SessionList): string {
  if (total === 0) return 'No sessions.';
  const rows = sessions.map(({ id, user, method, address, createdAt, lastSeenAt, expiresAt }) => [
    ...[id, user, method, address].map(printable),
    ...[createdAt, lastSeenAt, expiresAt].map((time) => time.replace(/\.\d+/, '')),
  ]);
  rows.unshift(HEADINGS);
  const widths = HEADINGS.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  const lines = rows.map((row) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  '));
  if (total > sessions.length) lines.push(`(${sessions.length} of ${total}: narrow it with --user, or raise --limit)`);
  return lines.map((line) => line.trimEnd()).join('\n');
}
