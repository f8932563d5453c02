import type { WhichSessions } from '../../../login/login.js';
import { parseCommandLine, UsageError } from '../../command.js';
import { REACH_OPTIONS, REACH_USAGE, withSessions } from './reach.js';

export const usage = `Usage: gatehouse sessions revoke ID | --user NAME | --all [options]

Ends sessions on every replica, and their remember-me tokens with them.
Exits with 1 when an ID names no session.

  --id ID             The same as the argument: an ID from \`sessions list\`
  --user NAME         All of this user's
  --all               Everybody's
${REACH_USAGE}`;

const OPTIONS = {
  ...REACH_OPTIONS,
  id: { type: 'string', multiple: true },
  user: { type: 'string', multiple: true },
  all: { type: 'boolean' },
} as const;

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseCommandLine(args, OPTIONS, { maxPositionals: 1 });
  const [which, ...more]: WhichSessions[] = [
    ...[...positionals, ...(values.id ?? [])].map((id) => ({ id })),
    ...(values.user ?? []).map((user) => ({ user })),
    ...(values.all ? [{ all: true } as const] : []),
  ];
  if (!which || more.length > 0 || Object.values(which).includes(''))
    throw new UsageError('Give one of an ID, --user NAME and --all');
  const revoked = await withSessions(values, (sessions) => sessions.revoke(which));
  const isUnknown = 'id' in which && revoked === 0;
  if (values.json) console.log(JSON.stringify({ revoked }));
  else if (isUnknown) console.error('No session has this ID. For all sessions of a user, give --user NAME.');
  else console.log(`Revoked ${revoked} session${revoked === 1 ? '' : 's'}.`);
  return isUnknown ? 1 : 0;
}
