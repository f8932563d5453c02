// The token, the choice of view, and the polling.
import { ApiError, forgetToken, hasToken, keepToken, showFailure } from './api.js';
import { byId } from './dom.js';
import { showOverview } from './overview.js';
import { showRules } from './rules.js';
import { showSessions } from './sessions.js';
import { showNoAnswer, showStatus } from './status.js';

const POLL_MS = 2000;
const WRONG_TOKEN = new Error('That is not the admin token.');

/**
 * Listing sessions scans the store, so that view is not polled.
 * @type {Record<string, { show?(): Promise<void>, polled?: true }>}
 */
const VIEWS = {
  overview: { show: showOverview, polled: true },
  rules: { show: showRules, polled: true },
  try: {},
  sessions: { show: showSessions },
};

let isOpen = false;
let pollFailed = false;

const viewName = () => Object.keys(VIEWS).find((name) => location.hash === `#${name}`) ?? 'overview';

function arrange() {
  byId('sign-in').hidden = isOpen;
  for (const id of ['views', 'account', 'notices']) byId(id).hidden = !isOpen;
  for (const name of Object.keys(VIEWS)) byId(`${name}-view`).hidden = !isOpen || name !== viewName();
  for (const link of byId('views').querySelectorAll('a'))
    link.ariaCurrent = link.hash === `#${viewName()}` ? 'page' : null;
  if (!isOpen) byId('token').focus();
}

/** @param {'entering' | 'polling'} occasion */
async function refresh(occasion) {
  const view = VIEWS[viewName()];
  try {
    await showStatus();
    if (!isOpen || occasion === 'entering' || pollFailed) showFailure();
    pollFailed = false;
    isOpen = true;
    arrange();
    if (occasion === 'entering' || view?.polled) await view?.show?.();
  } catch (error) {
    const isLockedOut = error instanceof ApiError && error.code === 'admin_token_required';
    if (isLockedOut) {
      forgetToken();
      isOpen = false;
    }
    if (error instanceof ApiError && error.code === 'no_answer') showNoAnswer();
    pollFailed = occasion === 'polling';
    showFailure(isLockedOut ? WRONG_TOKEN : error);
    arrange();
  }
}

async function poll() {
  if (isOpen && !document.hidden) await refresh('polling');
  setTimeout(poll, POLL_MS);
}

byId('sign-in').addEventListener('submit', (event) => {
  event.preventDefault();
  const field = byId('token', HTMLInputElement);
  const token = field.value.trim();
  field.value = '';
  // A header could not carry it.
  if (/[^!-~]/.test(token)) return showFailure(WRONG_TOKEN);
  keepToken(token);
  void refresh('entering');
});

byId('lock').addEventListener('click', () => {
  forgetToken();
  location.reload();
});

window.addEventListener('hashchange', () => {
  arrange();
  if (isOpen) void refresh('entering');
});

if (hasToken()) void refresh('entering');
else arrange();
setTimeout(poll, POLL_MS);
