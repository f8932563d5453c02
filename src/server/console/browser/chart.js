// Stacked bars of requests a second, drawn at the width that they are shown at.
/** @import { Traffic } from '../answers.js' */
import { clock, count } from './dom.js';

/** @type {{ key: keyof Traffic, label: string }[]} */
export const SERIES = [
  { key: 'passed', label: 'Passed' },
  { key: 'refused', label: 'Refused' },
  { key: 'shadowRefused', label: 'Refused in shadow' },
  { key: 'failed', label: 'Failed (5xx)' },
];

/** From the bottom up: small figures are easiest to compare on the axis. */
const STACK = [...SERIES.slice(1), ...SERIES.slice(0, 1)];
const PLOT = { left: 44, top: 10, bottom: 138 };
const LABEL_WIDTH = 56;
const MINUTE_MS = 60_000;
const COMPACT = new Intl.NumberFormat('en', { notation: 'compact' });

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function svg(tag, attributes, ...children) {
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/**
 * A round figure, whose half is round too.
 * @param {number} peak
 */
function ceilingFor(peak) {
  const unit = 10 ** Math.floor(Math.log10(Math.max(peak, 1)));
  return unit * ([1, 2, 3, 4, 6, 8].find((factor) => factor * unit >= peak) ?? 10);
}

/**
 * @param {readonly Traffic[]} steps
 * @param {number} from
 * @param {number} stepMs
 * @param {number} width
 */
export function chart(steps, from, stepMs, width) {
  const { left, top, bottom } = PLOT;
  const seconds = stepMs / 1000;
  const peak = Math.max(...steps.map((step) => SERIES.reduce((sum, { key }) => sum + step[key], 0))) / seconds;
  const ceiling = ceilingFor(peak);
  const pitch = Math.max(width - left, 0) / steps.length;

  const grid = [0, 0.5, 1].flatMap((share) => {
    const y = bottom - share * (bottom - top);
    const label = share ? `${COMPACT.format(share * ceiling)}/s` : '0';
    return [
      svg('line', { x1: left, x2: width, y1: y, y2: y }),
      svg('text', { x: left - 6, y: y + 4, 'text-anchor': 'end' }, label),
    ];
  });

  const labelEvery = Math.ceil(LABEL_WIDTH / ((pitch * MINUTE_MS) / stepMs)) * MINUTE_MS;
  const times = steps.flatMap((_, index) => {
    const [time, x] = [from + index * stepMs, left + index * pitch];
    if (time % labelEvery !== 0 || x > width - LABEL_WIDTH / 3) return [];
    return svg('text', { x, y: bottom + 17, 'text-anchor': 'middle' }, clock(time).slice(-8, -3));
  });

  const bars = steps.map((step, index) => {
    const column = { x: left + index * pitch, width: pitch * (pitch > 3 ? 0.8 : 1) };
    let y = bottom;
    const parts = STACK.filter(({ key }) => step[key] > 0).map(({ key }) => {
      // One refusal among thousands still shows.
      const height = Math.max(1, (step[key] / seconds / ceiling) * (bottom - top));
      y -= height;
      return svg('rect', { ...column, y, height, class: key });
    });
    const tip = [clock(from + index * stepMs), ...SERIES.map(({ key, label }) => `${label}: ${count(step[key])}`)];
    const target = svg('rect', { ...column, y: top, height: bottom - top });
    return svg('g', {}, svg('title', {}, tip.join('\n')), target, ...parts);
  });

  const description = `Requests a second since ${clock(from)}, with a peak of ${count(peak)}`;
  return svg('svg', { role: 'img', 'aria-label': description }, ...grid, ...times, ...bars);
}
