// Writes proposed rules as a configuration. Text from the log appears only in double quotes.
import { LIMITS } from '../../config/limits.js';
import { count, doubleQuoted } from '../wording.js';
import type { ProposedRule } from './learner.js';

/** Well within what the gateway reads. */
const MOST_BYTES = LIMITS.fileBytes / 2;

const HEADING = `# Proposed from an access log. It tells what happened, not what should: read each rule before you enforce it.`;

/** As many as a file can hold. A rule that is cut off takes nothing from those before it, and its requests are refused. */
export function fitting(rules: readonly ProposedRule[]): ProposedRule[] {
  let bytes = 0;
  return rules.filter((rule) => {
    bytes += Buffer.byteLength(linesOf(rule).join('\n  '));
    return bytes <= MOST_BYTES;
  });
}

/** A list for `- file:` to name. */
export function rulesYaml(rules: readonly ProposedRule[]): string {
  return [HEADING, ...(rules.length > 0 ? rules.flatMap(linesOf) : ['[]'])].join('\n');
}

export function configurationYaml(rules: readonly ProposedRule[], upstream: string): string {
  return [
    HEADING,
    'version: 1',
    '',
    '# Add the `identity` or `login` of the gateway that wrote the log.',
    '',
    'routes:',
    '  - path: /**',
    `    upstream: ${doubleQuoted(upstream)}`,
    '',
    rules.length > 0 ? 'rules:' : 'rules: []',
    ...rules.flatMap(linesOf).map((line) => `  ${line}`),
  ].join('\n');
}

function linesOf({ path, methods, access, requests, anonymous, refused, authorities }: ProposedRule): string[] {
  const facts = [
    count(requests, 'request'),
    ...(anonymous > 0 ? [`${anonymous.toLocaleString('en-US')} of them anonymous`] : []),
    ...(refused > 0 ? [`${refused.toLocaleString('en-US')} refused or redirected`] : []),
    ...(authorities.length > 0 ? [`authorities seen: ${authorities.map(doubleQuoted).join(', ')}`] : []),
  ];
  return [
    `# ${facts.join('; ')}`,
    `- path: ${path.length > 1 ? `[${path.map(doubleQuoted).join(', ')}]` : path.map(doubleQuoted)}`,
    `  methods: [${methods.join(', ')}]`,
    `  access: ${doubleQuoted(access)}`,
  ];
}
