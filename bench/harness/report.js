export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export const medianOf = (runs, key) => median(runs.map((run) => run[key]));

/** Goes to standard error, so that standard output holds only the report. */
export const progress = (text) => console.error(`… ${text}`);

/** As Markdown, with the first column to the left and the others to the right. */
export function printTable(rows) {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const line = (row) =>
    `| ${row.map((cell, i) => (i ? cell.padStart(widths[i]) : cell.padEnd(widths[i]))).join(' | ')} |`;
  const rule = widths.map((width, i) => (i ? ':'.padStart(width, '-') : '-'.repeat(width)));
  console.log(`\n${[rows[0], rule, ...rows.slice(1)].map(line).join('\n')}\n`);
}

/** A finding is `{ what, value, unit, limit }`. With no value it was skipped, and with no limit it only informs. */
export function printFindings(findings) {
  const rows = findings.map(({ what, value, unit, limit }) => {
    const target = limit === undefined ? '' : `≤ ${limit}${unit}`;
    if (Number.isNaN(value)) return [what, '', target, 'skipped'];
    return [what, value.toFixed(unit === '×' ? 2 : 0) + unit, target, target && (value <= limit ? 'met' : 'MISSED')];
  });
  printTable([['case', 'measured', 'target', 'result'], ...rows]);
}
