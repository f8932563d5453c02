// application.properties and application.yml.
import { basename } from 'node:path';
import { parseAllDocuments } from 'yaml';
import { withoutEnvironment } from '../../../config/yaml/without-environment.js';
import type { Source } from '../sources.js';

const SETTINGS_FILE = /^(?:application|bootstrap)(?:-(.+))?\.(properties|ya?ml)$/;

/** Spring reads `context-path`, `contextPath` and `context_path` alike. */
const relaxed = (key: string) => key.toLowerCase().replace(/[-_]/g, '');

/** Whether a profile expression holds. Undefined for one with parentheses. */
export function profileHolds(expression: string, active: readonly string[]): boolean | undefined {
  if (/[()$]/.test(expression)) return undefined;
  const profiles = active.length > 0 ? active : ['default'];
  const holds = (word: string) => profiles.includes(word.replace('!', '').trim()) !== word.includes('!');
  return expression.split(/[|,]/).some((all) => all.split('&').every(holds));
}

export class Settings {
  private readonly values = new Map<string, string[]>();
  /** The keys that are set whichever profile is active. */
  private readonly certain = new Set<string>();

  /** Without `profiles`, a key has the values of every profile. */
  constructor(sources: readonly Source[], profiles: readonly string[] | undefined) {
    const documents = sources.flatMap(documentsOf).sort((a, b) => Number(!!a.profile) - Number(!!b.profile));
    for (const { profile, values } of documents) {
      if (profile && profiles && profileHolds(profile, profiles) === false) continue;
      for (const [key, value] of values) {
        if (!profile || profiles) this.certain.add(key);
        const others = profile && profiles ? [] : (this.values.get(key) ?? []);
        this.values.set(key, [...new Set([...others, value])]);
      }
    }
  }

  all(...keys: string[]): string[] {
    return [...new Set(keys.flatMap((key) => this.values.get(relaxed(key)) ?? []).map((value) => this.fill(value)))];
  }

  /** The value of a key that has the same one in every case, and takes it from nowhere else. */
  only(key: string): string | undefined {
    const [value, ...others] = this.values.get(relaxed(key)) ?? [];
    return others.length === 0 && this.certain.has(relaxed(key)) && !value?.includes('${') ? value : undefined;
  }

  /** Fills in each `${key}` that has one value, or none and a default. */
  fill(text: string, depth = 0): string {
    return text.replace(/\$\{([^${}:]+)(?::([^${}]*))?\}/g, (whole, key: string, fallback: string | undefined) => {
      const [value = fallback, ...others] = this.values.get(relaxed(key)) ?? [];
      const isOpen =
        others.length > 0 || (fallback !== undefined && value !== fallback && !this.certain.has(relaxed(key)));
      return value === undefined || isOpen || depth > 3 ? whole : this.fill(value, depth + 1);
    });
  }
}

function documentsOf({ file, text }: Source) {
  const [, profile, extension] = SETTINGS_FILE.exec(basename(file)) ?? [];
  if (!extension) return [];
  const documents = extension === 'properties' ? text.split(/^[#!]---\s*$/m).map(pairsOfProperties) : pairsOfYaml(text);
  return documents.map((pairs) => {
    const values = new Map(pairs.map(([key, value]) => [relaxed(key), value]));
    return {
      values,
      profile: profile ?? values.get('spring.config.activate.onprofile') ?? values.get('spring.profiles'),
    };
  });
}

type Pair = readonly [key: string, value: string];

function pairsOfProperties(text: string): Pair[] {
  const lines = text.matchAll(/^[ \t]*([\w.-]+)[ \t]*[=:][ \t]*(.*)$/gm);
  return [...lines].map(([, key = '', value = '']) => [key, value.trim()]);
}

function pairsOfYaml(text: string): Pair[][] {
  const pairsOf = (value: unknown, path: string[]): Pair[] =>
    typeof value === 'object' && value !== null
      ? Object.entries(value).flatMap(([key, inner]) => pairsOf(inner, [...path, key]))
      : [[path.join('.'), String(value ?? '')]];
  // Maven fills in `@name@`, which is not YAML until it has.
  const quoted = text.replace(/(?<=: )@[\w.-]+@/g, '"$&"');
  return withoutEnvironment(() => parseAllDocuments(quoted, { logLevel: 'silent' })).map((document) => {
    try {
      return pairsOf(document.toJS(), []);
    } catch {
      return [];
    }
  });
}
