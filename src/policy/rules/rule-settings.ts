import { METHODS } from 'node:http';
import { boolean, expressionText, text, words } from '../../core/scalars.js';
import {
  convert,
  defaulted,
  type Located,
  list,
  mapOf,
  type ObjectOf,
  optional,
  required,
  type Schema,
} from '../../core/schema.js';
import { closestWord } from '../../core/suggest.js';
import type { Pattern } from '../patterns/pattern.js';
import { patternSchema } from '../patterns/pattern-schema.js';
import { hostsSchema } from './locator.js';
import { checksSchema, combineSchema } from './voting.js';

const methodsSchema: Schema<readonly string[]> = convert(words(), (methods, listPlace, { problems }) => {
  if (methods.length === 0) problems.error(listPlace, 'no method is named', 'leave `methods` out to mean every method');
  return methods.map(({ value, place }) => {
    const method = value.toUpperCase();
    if (!METHODS.includes(method)) {
      const meant = closestWord(method, METHODS);
      const fix = meant ? `did you mean ${meant}?` : 'separate methods by commas, or leave `methods` out for all';
      problems.error(place, `"${value}" is not an HTTP method`, fix);
    }
    return method;
  });
});

export const ruleFields = {
  id: optional(text(), 'Names the rule in logs, metrics and reports. By default its methods, hosts and paths do.'),
  path: required(list(patternSchema, { min: 1 }), 'The Ant patterns that it covers.'),
  methods: optional(methodsSchema, 'The methods that it covers; by default all. GET covers HEAD.'),
  host: optional(hostsSchema, 'The hosts that it covers, such as `*.example.com`; by default all.'),
  environments: optional(words(), 'The environments in which it exists; by default all.'),
  access: optional(expressionText(), 'The expression that must hold. A rule has this or `checks`.'),
  checks: optional(checksSchema, 'Several checks, each of which grants, denies or abstains.'),
  combine: optional(combineSchema, 'How `checks` are combined; by default `unanimous`.'),
  vars: optional(mapOf(expressionText()), 'Values for its expressions to read as `#name`.'),
  identify: defaulted(boolean(), true, 'With false, no credential is looked at and no identity is forwarded.'),
  shadow: defaulted(
    boolean(),
    false,
    'Records what the rule would decide, and enforces the table as if it were absent.',
  ),
};

export type RuleSettings = ObjectOf<typeof ruleFields>;

/** For a source to start from: a rule that gives nothing but its path. */
export function plainRule(path: Located<Pattern>): RuleSettings {
  return {
    place: path.place,
    path: [path],
    id: undefined,
    methods: undefined,
    host: undefined,
    environments: undefined,
    access: undefined,
    checks: undefined,
    combine: undefined,
    vars: undefined,
    identify: true,
    shadow: false,
  };
}
