// Parameters as a schema sees them. Whatever a backend could read differently is a mistake.
import { emptyMap, isList, member, type Value, type ValueMap } from '../../../core/value.js';
import { mayBeReadAs } from '../../../http/attributes.js';
import type { Parameters } from '../../../http/parameters.js';
import { Misspelt, type Validator } from './validator.js';

const INTEGER = /^-?\d+$/;
const DECIMAL = /^-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?$/;
const LIST_SUFFIX = /\[\d*\]$/;

/** Text by name, and lists of it for repeated names. `others` is the form beside a query. Throws `Misspelt`. */
export function parameterValues(parameters: Parameters, others: Parameters, validator: Validator): ValueMap {
  const { declared } = validator;
  const names = [...declared.keys()];
  const lists = new Map<string, string[]>();
  for (const parameter of others) {
    const shadowed = names.find((name) => mayBeReadAs(parameter, name));
    if (shadowed !== undefined) throw new Misspelt(shadowed);
  }
  for (const parameter of parameters) {
    if (parameter.name === '' && parameter.value === '') continue;
    const bare = parameter.name.replace(LIST_SUFFIX, '');
    const name = !declared.has(parameter.name) && allows(validator, bare, 'array') ? bare : parameter.name;
    // What follows a semicolon may be a parameter of its own.
    const tail = { ...parameter, name: '', raw: parameter.raw.replace(/^[^;]*/, '') };
    const resembled = names.find((other) => mayBeReadAs(declared.has(name) ? tail : parameter, other));
    if (resembled !== undefined) throw new Misspelt(resembled);
    if (parameter.doubtful && declared.has(name)) throw new Misspelt(name);
    const list = lists.get(name) ?? [];
    for (const value of allows(validator, name, 'array') ? parameter.value.split(',') : [parameter.value])
      list.push(value);
    lists.set(name, list);
  }
  const values = emptyMap();
  for (const [name, list] of lists) values[name] = list.length > 1 ? list : (list[0] ?? '');
  return values;
}

/** ajv takes `0x10`, ` 1` and `1e3` for integers. Gives the name of a value that became a number in such a way. */
export function looselyConverted(texts: ValueMap, converted: ValueMap, validator: Validator): string | undefined {
  return Object.keys(texts).find((name) => {
    const written = listOf(texts[name]);
    return listOf(converted[name]).some((value, i) => {
      if (typeof value !== 'number') return false;
      const mayHaveFraction = !Number.isInteger(value) || allows(validator, name, 'number');
      return !Number.isFinite(value) || !(mayHaveFraction ? DECIMAL : INTEGER).test(String(written[i]));
    });
  });
}

function allows({ declared }: Validator, name: string, type: 'array' | 'number'): boolean {
  const schemas = declared.get(name) ?? [];
  return schemas.some((schema) =>
    [schema, member(schema, 'items')].some((s) => listOf(member(s, 'type')).includes(type)),
  );
}

function listOf(value: Value | undefined): readonly Value[] {
  return isList(value) ? value : [value ?? null];
}
