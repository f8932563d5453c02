// "Try a request".
/** @import { RefusalSummary, TrialAnswer, TrialStep } from '../answers.js' */
import { latestOnly } from './api.js';
import { byId, fill, h, terms } from './dom.js';

const RESULTS = {
  allows: ['good', 'Allows'],
  denies: ['refused', 'Denies'],
  other_method: ['plain', 'For other methods'],
  shadow: ['shadow', 'Shadow rule'],
  not_reached: ['plain', 'Not reached'],
};

const call = latestOnly();
const form = byId('trial', HTMLFormElement);

/**
 * `not_signed_in` reads "Not signed in".
 * @param {string} code
 */
export const inWords = (code) => code.charAt(0).toUpperCase() + code.slice(1).replaceAll('_', ' ');

/** @param {RefusalSummary} refusal */
export function tryAgain({ method, host, path, user = '', authorities = [], client }) {
  form.reset();
  const url = host ? `https://${host}${path}` : path;
  for (const [name, value] of Object.entries({
    method,
    url,
    user,
    authorities: authorities.join(', '),
    address: client,
  })) {
    /** @type {HTMLInputElement} */ (form.elements.namedItem(name)).value = value;
  }
  location.hash = '#try';
  void decide();
}

/** The form as JSON. The attributes go in as they were typed, so that long integers stay exact. */
function described() {
  const data = new FormData(form);
  /** @param {string} name */
  const field = (name) => String(data.get(name) ?? '').trim() || undefined;
  const trial = JSON.stringify({
    method: field('method'),
    url: field('url'),
    user: field('user'),
    authorities: field('authorities')
      ?.split(/\s*,\s*/)
      .filter(Boolean),
    headers: headersOf(field('headers') ?? ''),
    body: field('body'),
    address: field('address'),
    rememberMe: data.has('rememberMe'),
  });
  const attributes = field('attributes');
  if (!attributes) return trial;
  try {
    JSON.parse(attributes);
  } catch {
    throw new Error('Write the properties of the principal as JSON, such as {"tenant": "acme"}.');
  }
  return `${trial.slice(0, -1)},"attributes":${attributes}}`;
}

/** @param {string} text */
function headersOf(text) {
  /** @type {Map<string, string[]>} */
  const headers = new Map();
  for (const line of text.split('\n').filter((line) => line.trim())) {
    const [, name, value = ''] = /^\s*([^:\s]+)\s*:(.*)$/s.exec(line) ?? [];
    if (!name) throw new Error('Write each header as "Name: value".');
    headers.set(name, [...(headers.get(name) ?? []), value.trim()]);
  }
  return Object.fromEntries(headers);
}

async function decide() {
  try {
    /** @type {TrialAnswer | undefined} */
    const answer = await call('POST', 'explain', { body: described() });
    if (answer) fill(byId('verdict'), ...verdictOf(answer));
  } catch (error) {
    fill(byId('verdict'), h('p.notice.refused', error instanceof Error && error.message));
  }
}

/** @param {TrialAnswer} answer */
function verdictOf({ outcome, status, reason, cause, user, authorities, upstream, rules, shadow, enforced }) {
  const facts = {
    Reason: inWords(reason) + (cause ? `: ${cause}` : ''),
    Caller: user === null ? 'Not signed in' : user,
    Authorities: authorities.join(', '),
    Upstream: upstream.join(', '),
    'With shadow rules': shadow && `Would ${shadow.outcome}, by ${shadow.rule ?? 'no rule'}`,
    'Shadow mode': !enforced && 'This is recorded, not enforced',
  };
  return [
    outcome === 'allow' ? h('h2.good', 'Allowed') : h('h2.refused', `Denied with ${status}`),
    h('dl.facts', ...terms(facts)),
    ...rules.map(({ rule, source, method, path, match, result, evaluation }) =>
      h(
        'article',
        h('h3', `${rule} `, h(`span.tag.${RESULTS[result][0]}`, RESULTS[result][1])),
        h('small', `${source} · ${match} match for ${method} ${path}`),
        evaluation && stepsOf([evaluation]),
      ),
    ),
  ];
}

/**
 * @param {readonly TrialStep[]} steps
 * @returns {HTMLElement}
 */
function stepsOf(steps) {
  const items = steps.map(({ source, result, error, parts }) => {
    const tone = error ? 'failed' : result === true ? 'good' : result === false ? 'refused' : 'plain';
    const value = h(`span.tag.${tone}`, error ?? written(result));
    return h('li', h('code', source), ' ', value, parts.length > 0 && stepsOf(parts));
  });
  return h('ul', ...items);
}

/** @param {unknown} value */
function written(value) {
  if (typeof value === 'bigint') return String(value);
  return JSON.stringify(value ?? null, (_key, item) => (typeof item === 'bigint' ? String(item) : item));
}

form.addEventListener('submit', (event) => {
  event.preventDefault();
  void decide();
});
