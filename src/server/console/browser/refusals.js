/** @import { RefusalSummary } from '../answers.js' */
import { button, clock, fill, h, table } from './dom.js';
import { inWords, tryAgain } from './trial.js';

const SHOWN_AT_FIRST = 5;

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
  { heading: 'Caller', cell: ({ user, client }) => [user ? h('bdi', user) : false, ' ', h('span.soft', client)] },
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

/**
 * Gives the function that shows refusals in a place.
 * @param {HTMLElement} place
 * @param {string} whenEmpty
 */
export function refusalList(place, whenEmpty) {
  const [rows, toggle] = [h('div'), h('button.link.more')];
  let isUnfolded = false;
  /** @type {readonly RefusalSummary[]} */
  let shown = [];

  function draw() {
    fill(rows, table(isUnfolded ? shown : shown.slice(0, SHOWN_AT_FIRST), COLUMNS, whenEmpty));
    fill(toggle, isUnfolded ? 'Show fewer' : `Show the last ${shown.length}`);
    toggle.hidden = shown.length <= SHOWN_AT_FIRST;
  }

  toggle.hidden = true;
  toggle.addEventListener('click', () => {
    isUnfolded = !isUnfolded;
    draw();
  });
  place.append(rows, toggle);

  /** @param {readonly RefusalSummary[]} refusals */
  return (refusals) => {
    // Rows do not move under someone who is selecting text or stepping through them.
    const selection = getSelection();
    const isSelecting = selection?.isCollapsed === false && rows.contains(selection.anchorNode);
    if (isSelecting || rows.querySelector(':focus-visible')) return;
    shown = refusals;
    draw();
  };
}
