import { Refused, refusal } from '../../http/refusal.js';
import { MAX_LISTED, type WhichSessions } from '../../login/sessions/admin.js';
import type { SessionsAnswer } from '../console/answers.js';
import { badInput, parametersOf, wholeNumber } from './input.js';
import { type AdminRoute, json } from './route.js';

const NO_LOGIN = refusal(404, 'admin_no_login', 'The gateway has no sessions of its own, since `login:` is not set.');

export const SESSION_ROUTES: readonly AdminRoute[] = [
  {
    method: 'GET',
    path: '/api/sessions',
    access: 'token',
    async reply({ crew }, query) {
      const { user, limit } = parametersOf(query, 'user', 'limit');
      const list = await crew.askOne('listSessions', { user, limit: wholeNumber('limit', limit, 1, MAX_LISTED) });
      if (!list) throw new Refused(NO_LOGIN);
      return json(list satisfies SessionsAnswer);
    },
  },
  {
    method: 'DELETE',
    path: '/api/sessions',
    access: 'token',
    async reply({ crew }, query) {
      const revoked = await crew.askOne('revokeSessions', whichOf(query));
      if (revoked === undefined) throw new Refused(NO_LOGIN);
      return json({ revoked });
    },
  },
];

function whichOf(query: URLSearchParams): WhichSessions {
  const { id, user, all } = parametersOf(query, 'id', 'user', 'all');
  if (query.size === 1) {
    if (id) return { id };
    if (user) return { user };
    if (all === 'true') return { all: true };
  }
  throw badInput('Give one of `id=ID`, `user=NAME` and `all=true`.');
}
