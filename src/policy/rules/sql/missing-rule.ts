import { Unavailable } from '../../../core/errors.js';
import type { Place } from '../../../core/problems.js';
import { compilePattern } from '../../patterns/pattern.js';
import type { Rule } from '../rule.js';
import type { Access } from '../voting.js';

export const NOT_LOADED = 'the rules from SQL are not loaded yet';

const unavailable: Access = {
  source: 'sql',
  inputs: new Set(),
  constant: undefined,
  test() {
    throw new Unavailable(NOT_LOADED);
  },
  explain: async () => ({ source: 'sql', error: NOT_LOADED, parts: [] }),
};

/** Stands where the rows belong until there are any. They could cover any path, so no request gets past it. */
export function missingRule(id: string, place: Place): Rule<undefined> {
  return {
    id,
    place,
    patterns: [compilePattern('/**')],
    methods: undefined,
    hosts: undefined,
    access: unavailable,
    vars: [],
    variables: [],
    inputs: unavailable.inputs,
    identify: false,
    shadow: false,
    obligations: undefined,
  };
}
