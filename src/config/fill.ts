import type { Place, Problems } from '../core/problems.js';
import type { Setting } from '../core/setting.js';
import { closestWord } from '../core/suggest.js';
import { decrypt, ENCRYPTED, EncryptionError, findKey, type Variables } from './encryption.js';
import type { Files } from './files.js';
import { LIMITS } from './limits.js';
import { pathFrom, textOf } from './text.js';
import { faultyAt, mapChildren, type WrittenScalar } from './written.js';

const VARIABLE = /^([A-Za-z_]\w*)(?::-(.*))?$/s;
const FORMS = 'write ${NAME}, ${NAME:-default} or ${file:path}; for a literal `${`, write `$${`';

export function needsFilling(text: string): boolean {
  return text.includes('${') || text.includes('ENC(');
}

/** Fills in variables, files and encrypted values. What is filled in is text, and is not searched for variables. */
export class Filler {
  constructor(
    private readonly variables: Variables,
    private readonly files: Files,
    private readonly problems: Problems,
  ) {}

  readonly fill = (setting: Setting): Setting => {
    if (setting.kind !== 'scalar') return mapChildren(setting, this.fill);
    if (!needsFilling(setting.text)) return setting;
    const { place, text: template } = setting;
    const expanded = this.expand(template, place, 0);
    const text = expanded && this.decrypt(expanded, place);
    if (text === undefined) return faultyAt(place);
    const filled: WrittenScalar = { ...setting, value: text, text, template };
    return filled;
  };

  /** Gives undefined after reporting every reference that cannot be filled in. */
  private expand(template: string, place: Place, depth: number): string | undefined {
    const parts: (string | undefined)[] = [];
    let at = 0;
    for (let open = template.indexOf('${'); open >= 0; open = template.indexOf('${', at)) {
      if (template[open - 1] === '$') {
        parts.push(template.slice(at, open), '{');
        at = open + 2;
        continue;
      }
      const close = closingBrace(template, open + 1);
      if (close < 0 || depth > LIMITS.depth) return this.fail(place, 'a `${` is not closed', FORMS);
      parts.push(template.slice(at, open), this.resolve(template.slice(open + 2, close), place, depth + 1));
      at = close + 1;
    }
    return parts.includes(undefined) ? undefined : parts.join('') + template.slice(at);
  }

  private resolve(reference: string, place: Place, depth: number): string | undefined {
    if (reference.startsWith('file:')) {
      const path = this.expand(reference.slice('file:'.length), place, depth);
      return path === undefined ? undefined : this.readFile(pathFrom(place, path), place);
    }
    const [, name, fallback] = VARIABLE.exec(reference) ?? [];
    if (!name) return this.fail(place, 'what stands in `${...}` is not a variable', FORMS);
    const value = Object.hasOwn(this.variables, name) ? this.variables[name] : undefined;
    if (!value && fallback !== undefined) return this.expand(fallback, place, depth);
    if (value !== undefined) return this.concealed(value, place, `\${${name}}`);
    const similar = closestWord(
      name,
      Object.keys(this.variables).filter((other) => other !== name),
    );
    const fix = `${similar ? `did you mean ${similar}? Otherwise ` : ''}set it, or give a default: \${${name}:-value}`;
    return this.fail(place, `the variable ${name} is not set`, fix);
  }

  private readFile(path: string, place: Place): string | undefined {
    const text = textOf(this.files.read(path));
    if (typeof text === 'string') return this.concealed(text.replace(/\r?\n$/, ''), place, '${file:...}');
    return this.fail(place, `cannot read ${path}: ${text.fault}`, 'a relative path starts at the folder of this file');
  }

  private decrypt(text: string, place: Place): string | undefined {
    try {
      return text.replace(ENCRYPTED, (encrypted) =>
        this.concealed(decrypt(encrypted, findKey(this.variables, this.files)), place, 'ENC(...)'),
      );
    } catch (error) {
      if (!(error instanceof EncryptionError)) throw error;
      return this.fail(place, error.message, error.fix);
    }
  }

  private concealed(value: string, place: Place, label: string): string {
    this.problems.conceal(value, place, label);
    return value;
  }

  private fail(place: Place, cause: string, fix: string): undefined {
    this.problems.error(place, cause, fix);
    return undefined;
  }
}

function closingBrace(text: string, open: number): number {
  let depth = 0;
  for (let at = open; at < text.length; at++) {
    if (text[at] === '{') depth++;
    if (text[at] === '}' && --depth === 0) return at;
  }
  return -1;
}
