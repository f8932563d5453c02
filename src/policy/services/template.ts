// The question to a service, as YAML whose strings hold `{expression}`. It is filled as a tree and only then written
// as JSON, so no value can add to its structure, and no value is searched for braces.
import type { Problems } from '../../core/problems.js';
import { text } from '../../core/scalars.js';
import type { Schema } from '../../core/schema.js';
import type { MapSetting, ScalarSetting, Setting } from '../../core/setting.js';
import type { Value } from '../../core/value.js';
import { asText } from '../expressions/conversion.js';
import type { Language, Scope } from '../expressions/expression.js';

/** Throws as evaluating an expression does. */
export type Fill<T = Value> = (scope: Scope) => T;

export const templateSchema: Schema<Setting> = { json: {}, read: (setting) => setting };
export const mapTemplateSchema: Schema<Setting> = { ...templateSchema, json: { type: 'object' } };
export const textTemplateSchema: Schema<Setting> = {
  ...templateSchema,
  json: { ...text().json, expected: 'text; put a placeholder in quotes, as in "{request.path}"' },
};

const howToDeclare = (name: string) => `make it a parameter of the service, as in \`pdp(${name}):\`, and pass it in`;

const QUOTED_OR_BRACE = /'[^']*'|"[^"]*"|[{}]/g;

export class Templates {
  constructor(
    private readonly language: Language,
    private readonly variables: readonly string[],
    private readonly problems: Problems,
  ) {}

  /** A string that is one placeholder takes the value's own type. */
  value(setting: Setting): Fill {
    if (setting.kind === 'map') return this.map(setting);
    if (setting.kind === 'list') {
      const items = setting.items.map((item) => this.value(item));
      return (scope) => items.map((item) => item(scope));
    }
    if (typeof setting.value !== 'string') return () => setting.value;
    const parts = this.partsOf(setting);
    const [only] = parts;
    return only && parts.length === 1 ? only : joined(parts);
  }

  /** Null, a list or a map in it is an error. */
  text(setting: Setting): Fill<string> {
    return joined(setting.kind === 'scalar' ? this.partsOf(setting) : [this.value(setting)]);
  }

  private map({ entries }: MapSetting): Fill {
    const members = [...entries].map(([key, { setting }]) => ({ key, fill: this.value(setting) }));
    return (scope) => Object.fromEntries(members.map(({ key, fill }) => [key, fill(scope)]));
  }

  private partsOf({ text, place }: ScalarSetting): Fill[] {
    const parts: Fill[] = [];
    for (let rest = text; rest !== ''; ) {
      const length = rest.startsWith('{') ? placeholderLength(rest) : rest.search(/\{|$/);
      if (length === undefined) {
        this.problems.error(place, 'a { is not closed', "close it, or write {'{'} for the brace itself");
        break;
      }
      const part = rest.slice(0, length);
      rest = rest.slice(length);
      if (!part.startsWith('{')) {
        parts.push(() => part);
        continue;
      }
      const expression = this.language.compile(
        { value: part.slice(1, -1), place },
        { variables: this.variables, howToDeclare },
      );
      if (expression.isAsync) this.problems.error(place, `${part} would have to wait`, 'pass it as an argument');
      parts.push((scope) => expression.evaluate(scope) as Value);
    }
    return parts;
  }
}

function joined(parts: readonly Fill[]): Fill<string> {
  return (scope) => parts.map((part) => asText(part(scope))).join('');
}

function placeholderLength(text: string): number | undefined {
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(QUOTED_OR_BRACE)) {
    if (token === '{') depth++;
    if (token === '}' && --depth === 0) return index + 1;
  }
  return undefined;
}
