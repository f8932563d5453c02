// Readiness and the state of the configuration.
/** @import { StatusAnswer } from '../answers.js' */
import { ApiError, call, showFailure } from './api.js';
import { byId, clock, count, fill, h, terms } from './dom.js';

/** @type {Record<string, string>} */
const TRIGGERS = { file: 'file change', signal: 'signal', api: 'API' };

export async function showStatus() {
  /** @type {StatusAnswer} */
  const { ready, whyNotReady, environment, shadow, loadedAt, lastReload, needsRestart, workers } = await call(
    'GET',
    'status',
  );
  fill(byId('health'), ready ? h('span.tag.good', 'Ready') : h('span.tag.refused', 'Not ready'));
  fill(
    byId('notices'),
    !ready && h('p.notice.refused', `Not ready: ${whyNotReady.join('; ')}.`),
    lastReload?.ok === false &&
      h('p.notice.refused', 'The last reload failed. The last good configuration stays in force.'),
    shadow && h('p.notice.shadow', 'Shadow mode: no rule is enforced, and every request is forwarded.'),
    needsRestart.length > 0 && h('p.notice.shadow', `A restart is needed for ${needsRestart.join(', ')}.`),
  );
  const [worker] = workers;
  const inShadow = worker?.shadowRules.length ? `, ${count(worker.shadowRules.length)} in shadow` : '';
  const facts = {
    Environment: environment,
    Mode: shadow ? h('span.tag.shadow', 'Shadow') : 'Enforcing',
    Rules: worker && count(worker.rules) + inShadow,
    Workers: count(workers.length),
    'In force since': clock(loadedAt),
    'Last reload': lastReload ? reloadOf(lastReload) : 'None yet',
  };
  fill(byId('configuration'), ...terms(facts));
  byId('problems').hidden = !lastReload?.problems.length;
  fill(byId('problems'), lastReload?.problems.join('\n'));
}

export function showNoAnswer() {
  fill(byId('health'), h('span.tag.refused', 'No answer'));
}

/** @param {NonNullable<StatusAnswer['lastReload']>} reload */
function reloadOf({ ok, at, trigger }) {
  const result = ok ? h('span.tag.good', 'Loaded') : h('span.tag.refused', 'Failed');
  return h('div', result, h('small', `${clock(at)}, ${TRIGGERS[trigger] ?? trigger}`));
}

byId('reload').addEventListener('click', () => {
  call('POST', 'reload')
    .catch((error) => {
      // A reload that fails is no refusal and has no code. The status tells of it.
      if (!(error instanceof ApiError) || error.code) throw error;
    })
    .then(showStatus)
    .catch(showFailure);
});
