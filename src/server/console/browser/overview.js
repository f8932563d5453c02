/** @import { ActivityAnswer } from '../answers.js' */
import { latestOnly } from './api.js';
import { chart, SERIES } from './chart.js';
import { byId, count, fill, h } from './dom.js';
import { refusalList } from './refusals.js';

const call = latestOnly();
const span = byId('span', HTMLSelectElement);
const showRefusals = refusalList(byId('refusals'), 'Nothing has been refused.');
const showShadowRefusals = refusalList(byId('shadow-refusals'), 'No shadow decision would have refused a request.');
/** @type {ActivityAnswer | undefined} */
let activity;

export async function showOverview() {
  activity = (await call('GET', 'activity')) ?? activity;
  if (!activity) return;
  showTraffic();
  showRefusals(activity.refusals);
  showShadowRefusals(activity.shadowRefusals);
}

function showTraffic() {
  if (!activity) return;
  const { stepMs } = activity;
  const steps = activity.steps.slice((-Number(span.value) * 60_000) / stepMs);
  const from = Date.parse(activity.from) + (activity.steps.length - steps.length) * stepMs;
  const totals = SERIES.map(({ key, label }) =>
    h(`div.${key}`, h('dt', label), h('dd', count(steps.reduce((sum, step) => sum + step[key], 0)))),
  );
  fill(byId('totals'), ...totals);
  fill(byId('chart'), chart(steps, from, stepMs, byId('chart').clientWidth));
}

span.addEventListener('change', showTraffic);
window.addEventListener('resize', showTraffic);
