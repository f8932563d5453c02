import { sourceText } from './manual.js';

/** The cookie's name starts as those of the metrics do. */
const NOT_A_METRIC = /^gatehouse_session(?:$|[_-](?!cache))/;

/** Sorted and distinct, with a histogram's parts under its own name. */
export function metricNamesIn(text) {
  const names = [...text.matchAll(/\bgatehouse_[a-z]\w*/g)].map(([name]) => name.replace(/_(bucket|sum|count)$/, ''));
  return [...new Set(names)].filter((name) => !NOT_A_METRIC.test(name)).sort();
}

export const METRICS = metricNamesIn(sourceText);
