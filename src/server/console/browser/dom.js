// Building the page. Strings only ever become text nodes.
// This folder is JavaScript so that the server's build can copy it without learning the browser's globals.
// Its own tsconfig.json checks the types.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * @template {HTMLElement} [T=HTMLElement]
 * @param {string} id
 * @param {new () => T} [type]
 * @returns {T}
 */
export function byId(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof (type ?? HTMLElement))) throw new Error(`the page has no fitting #${id}`);
  return /** @type {T} */ (found);
}

/**
 * Characters that would hide text or turn it around are spelled out.
 * @param {Child[]} children
 */
function nodesOf(children) {
  /** @param {string} character */
  const spelled = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return children.flatMap((child) =>
    typeof child === 'string' ? child.replace(/(?![\n\t])[\p{Cc}\p{Bidi_Control}]/gu, spelled) : child || [],
  );
}

/**
 * @param {string} selector A tag and its classes, as in `span.tag.good`.
 * @param {Child[]} children
 */
export function h(selector, ...children) {
  const [tag = '', ...classes] = selector.split('.');
  const element = document.createElement(tag);
  element.classList.add(...classes);
  element.append(...nodesOf(children));
  return element;
}

/**
 * @param {string} selector
 * @param {string} text
 * @param {string} label
 * @param {() => void} onClick
 */
export function button(selector, text, label, onClick) {
  return Object.assign(h(selector, text), { ariaLabel: label, onclick: onClick });
}

/**
 * Leaves what has not changed alone, and with it the focus and the selection.
 * @param {Element} parent
 * @param {Child[]} children
 */
export function fill(parent, ...children) {
  const next = parent.cloneNode();
  for (const node of nodesOf(children)) next.appendChild(typeof node === 'string' ? new Text(node) : node);
  if (!next.isEqualNode(parent)) parent.replaceChildren(...next.childNodes);
}

/** @param {Record<string, Child>} facts Those without a value are left out. */
export function terms(facts) {
  return Object.entries(facts).flatMap(([term, fact]) => (fact ? [h('dt', term), h('dd', fact)] : []));
}

/**
 * @template Row
 * @param {readonly Row[]} rows
 * @param {{ heading: string, size?: string, cell(row: Row): Child | Child[] }[]} columns
 * @param {string} whenEmpty
 */
export function table(rows, columns, whenEmpty) {
  if (rows.length === 0) return h('p.empty', whenEmpty);
  const headings = columns.map(({ heading, size }) =>
    h(size ? `th.${size}` : 'th', size === 'action' ? h('span.unseen', heading) : heading),
  );
  /** @param {Row} row */
  const cellsOf = (row) =>
    columns.map(({ heading, size, cell }) => {
      const element = h(size ? `td.${size}` : 'td', ...[cell(row)].flat());
      element.dataset.heading = heading;
      return element;
    });
  return h('table', h('thead', h('tr', ...headings)), h('tbody', ...rows.map((row) => h('tr', ...cellsOf(row)))));
}

/** @param {number} number */
export const count = (number) => number.toLocaleString('en');

/**
 * @param {number} number
 * @param {string} noun
 */
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? '' : 's'}`;

/**
 * In the reader's zone, with the day unless it is today.
 * @param {string | number} time
 */
export function clock(time) {
  const date = new Date(time);
  const isToday = date.toDateString() === new Date().toDateString();
  const day = isToday ? '' : `${date.toLocaleDateString('en', { month: 'short', day: 'numeric' })}, `;
  return day + date.toLocaleTimeString('en', { hourCycle: 'h23' });
}
