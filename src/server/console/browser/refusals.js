/** @import { RefusalSummary } from '../answers.js' */
import { button, clock, fill, h, table } from './dom.js';
import { inWords, tryAgain } from './trial.js';

const SHOWN_AT_FIRST = 5;

/** @type {WeakSet<Element>} */
const unfolded = new WeakSet();

/** @param {HTMLElement} place @param {readonly RefusalSummary[]} refusals @param {string} whenEmpty */
export function showRefusals(place, refusals, whenEmpty) {
  // Rows do not move under someone who is selecting text or stepping through them.
  const selection = getSelection();
  const isSelecting = selection?.isCollapsed === false && place.contains(selection.anchorNode);
  if (isSelecting || place.querySelector('table :focus-visible')) return;

  const isUnfolded = unfolded.has(place);
  const label = isUnfolded ? 'Show fewer' : `Show the last ${refusals.length}`;
  const toggle = button('button.link', label, label, () => {
    if (!unfolded.delete(place)) unfolded.add(place);
    showRefusals(place, latest.get(place) ?? refusals, whenEmpty);
  });
  latest.set(place, refusals);
  const hadFocus = document.activeElement?.parentElement === place;
  const rows = isUnfolded ? refusals : refusals.slice(0, SHOWN_AT_FIRST);
  fill(place, table(rows, COLUMNS, whenEmpty), refusals.length > SHOWN_AT_FIRST && toggle);
  if (hadFocus) toggle.focus({ preventScroll: true });
}

/** @type {WeakMap<Element, readonly RefusalSummary[]>} */
const latest = new WeakMap();

/** @type {Parameters<typeof table<RefusalSummary>>[1]} */
const COLUMNS = [
  { heading: 'Time', size: 'short', cell: ({ at }) => h('span.soft', clock(at)) },
  {
    heading: 'Status',
    size: 'tiny',
    cell: ({ status }) => h(status >= 500 ? 'span.tag.failed' : 'span.tag.refused', String(status)),
  },
  {
    heading: 'Request',
    size: 'long',
    cell: ({ method, host, path, requestId }) =>
      method
        ? Object.assign(h('code', `${method} ${path}`), { title: `Host ${host}\nRequest ${requestId}` })
        : h('span.soft', 'Not well-formed HTTP'),
  },
  { heading: 'Caller', cell: ({ user, client }) => [user ? h('bdi', `${user} `) : false, h('span.soft', client)] },
  { heading: 'Rule', cell: ({ rule }) => rule ?? h('span.soft', 'None') },
  { heading: 'Reason', cell: ({ reason, cause }) => [inWords(reason), cause ? h('small', cause) : false] },
  {
    heading: 'Action',
    size: 'action',
    cell: (refusal) =>
      refusal.path !== '' &&
      button('button.link', 'Try', `Try ${refusal.method} ${refusal.path}`, () => tryAgain(refusal)),
  },
];
