import type { Place, Problems } from '../../core/problems.js';
import { IDENTIFIER } from './lexer.js';

const SIGNATURE = new RegExp(`^(override\\s+)?@?(${IDENTIFIER}(?:\\.${IDENTIFIER})?)\\s*(?:\\(([^()]*)\\))?$`, 'u');
const PARAMETER = new RegExp(`^(?!(?:this|root)$)${IDENTIFIER}$`, 'u');

/** Reads the key under which a function is declared. `what` words the error, as in "a policy". */
export function readSignature(key: string, what: string, place: Place, problems: Problems) {
  const [, override, name, written = ''] = SIGNATURE.exec(key.trim()) ?? [];
  const parameters = written.trim() === '' ? [] : written.split(',').map((one) => one.trim().replace(/^#/, ''));
  if (!name || !parameters.every((parameter) => PARAMETER.test(parameter))) {
    problems.error(place, `\`${key}\` cannot name ${what}`, 'write name, name(a, b) or bean.method(a, b)');
    return undefined;
  }
  if (new Set(parameters).size < parameters.length) problems.error(place, `a parameter of ${name}() is repeated`);
  return { name, parameters, overrides: override !== undefined };
}
