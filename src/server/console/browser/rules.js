/** @import { CountedRule, RulesAnswer } from '../answers.js' */
import { latestOnly, showFailure } from './api.js';
import { byId, count, counted, fill, h, table } from './dom.js';

const PAGE = 50;
const TYPING_PAUSE_MS = 150;

const call = latestOnly();
const filter = byId('rule-filter', HTMLInputElement);
const view = byId('rule-view', HTMLSelectElement);
const previous = byId('previous', HTMLButtonElement);
const next = byId('next', HTMLButtonElement);
let offset = 0;
let typing = 0;

/**
 * @param {number} hits
 * @param {string} selector
 */
const figure = (hits, selector) => h(hits === 0 ? 'span.soft' : selector, count(hits));

/** @type {Parameters<typeof table<CountedRule>>[1]} */
const COLUMNS = [
  { heading: 'No.', size: 'tiny', cell: ({ position }) => h('span.soft', String(position)) },
  {
    heading: 'Rule',
    cell: ({ id, shadow, source }) => [h('b', id), ' ', shadow && h('span.tag.shadow', 'Shadow'), h('small', source)],
  },
  {
    heading: 'Matches',
    cell: ({ paths, methods, hosts }) => [
      ...paths.map((path) => h('code', path)),
      h('small', [methods.join(', '), hosts.join(', ')].filter(Boolean).join(' on ')),
    ],
  },
  { heading: 'Access', size: 'long', cell: ({ access }) => h('code', access) },
  { heading: 'Allowed', size: 'number', cell: ({ allowed }) => figure(allowed, 'span') },
  { heading: 'Denied', size: 'number', cell: ({ denied }) => figure(denied, 'span.refused') },
];

export async function showRules() {
  const query = { filter: filter.value, view: view.value, offset: String(offset), limit: String(PAGE) };
  /** @type {RulesAnswer | undefined} */
  const page = await call('GET', 'rules', { query });
  if (!page) return;
  const { rules, matching, total } = page;
  offset = page.offset;
  fill(byId('rule-table'), table(rules, COLUMNS, 'No rule fits.'));
  const range = matching > PAGE ? `${count(offset + 1)}–${count(offset + rules.length)} of ` : '';
  fill(byId('rule-count'), range + counted(matching, 'rule') + (matching < total ? `, out of ${count(total)}` : ''));
  previous.hidden = next.hidden = matching <= PAGE;
  previous.disabled = offset === 0;
  next.disabled = offset + PAGE >= matching;
}

/** @param {number} to */
function goTo(to) {
  offset = Math.max(0, to);
  showRules().then(() => window.scrollTo(0, 0), showFailure);
}

filter.addEventListener('input', () => {
  clearTimeout(typing);
  typing = setTimeout(() => goTo(0), TYPING_PAUSE_MS);
});
view.addEventListener('change', () => goTo(0));
previous.addEventListener('click', () => goTo(offset - PAGE));
next.addEventListener('click', () => goTo(offset + PAGE));
