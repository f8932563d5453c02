/** @import { SessionsAnswer } from '../answers.js' */
import { ApiError, call, latestOnly, showFailure } from './api.js';
import { button, byId, clock, count, counted, fill, h, table } from './dom.js';

const LISTED = 200;

const callLatest = latestOnly();
/** Whose sessions are listed, or empty for everybody's. */
let searched = '';

/** @type {Parameters<typeof table<SessionsAnswer['sessions'][number]>>[1]} */
const COLUMNS = [
  { heading: 'User', cell: ({ user }) => h('b', user) },
  { heading: 'Method', cell: ({ method }) => method },
  { heading: 'Address', cell: ({ address }) => address },
  { heading: 'Signed in', cell: ({ createdAt }) => clock(createdAt) },
  { heading: 'Last seen', cell: ({ lastSeenAt }) => clock(lastSeenAt) },
  { heading: 'Expires', cell: ({ expiresAt }) => clock(expiresAt) },
  {
    heading: 'Action',
    size: 'action',
    cell({ id, user }) {
      const ask = () => revoke({ id }, `End this session of ${user}?`);
      // Two sessions can look alike. The value tells their buttons apart when the table is filled again.
      return Object.assign(button('button.link.danger', 'Revoke', `Revoke a session of ${user}`, ask), { value: id });
    },
  },
];

export async function showSessions(news = '') {
  const query = { limit: String(LISTED), ...(searched && { user: searched }) };
  try {
    /** @type {SessionsAnswer | undefined} */
    const list = await callLatest('GET', 'sessions', { query });
    if (!list) return;
    const { sessions, total } = list;
    fill(
      byId('session-table'),
      table(sessions, COLUMNS, searched ? 'This user has no session.' : 'Nobody is signed in.'),
    );
    const part = total > sessions.length ? `The newest ${count(sessions.length)} of ` : '';
    fill(byId('session-count'), news + part + counted(total, 'session'));
    byId('revoke-user').hidden = !searched || total === 0;
  } catch (error) {
    if (!(error instanceof ApiError && error.code === 'admin_no_login')) throw error;
    fill(byId('session-table'), h('p.empty', error.message.replaceAll('`', '')));
  }
}

/**
 * @param {Record<string, string>} query
 * @param {string} question
 */
async function revoke(query, question) {
  if (!confirm(question)) return;
  try {
    /** @type {{ revoked: number }} */
    const { revoked } = await call('DELETE', 'sessions', { query });
    showFailure();
    await showSessions(`Revoked ${count(revoked)}. `);
  } catch (error) {
    showFailure(error);
  }
}

byId('session-search').addEventListener('submit', (event) => {
  event.preventDefault();
  searched = byId('session-user', HTMLInputElement).value.trim();
  showSessions().then(() => showFailure(), showFailure);
});
byId('revoke-user').addEventListener('click', () => revoke({ user: searched }, `End every session of ${searched}?`));
