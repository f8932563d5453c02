// One of the two configurations, with its rules and routes in a form that can be compared with the other's.
import { readFileSync } from 'node:fs';
import { attempt } from '../../core/eventually.js';
import { Place } from '../../core/problems.js';
import { fingerprint } from '../../core/resources.js';
import { itemsIn, type MapSetting, plainValueOf, type Setting, settingAt } from '../../core/setting.js';
import { obligationFields } from '../../gateway/obligations.js';
import type { Route } from '../../gateway/routes.js';
import type { Snapshot } from '../../gateway/snapshot.js';
import type { Pattern } from '../../policy/patterns/pattern.js';
import { BRACES } from '../../policy/patterns/segment-syntax.js';
import type { Rule } from '../../policy/rules/rule.js';
import type { RuleSettings } from '../../policy/rules/rule-settings.js';
import { guardFields } from '../../protect/guards/settings.js';
import { Clues } from './clues.js';
import { type Bindings, digest, type Meaning, Meanings, type Term } from './meaning.js';
import type { Entry } from './walk.js';

interface RuleMeaning extends Meaning {
  /** The form of each obligation, by its key. */
  readonly obligations: Readonly<Record<string, string>>;
}

export interface Destination {
  /** As written, so that variables need not be set. */
  readonly servers: string;
  /** What becomes of the path on the way. */
  readonly rewriting: string;
  /** The paths and hosts of the route. */
  readonly reach: string;
  /** The `servers` of every route in its file. */
  readonly allServers?: ReadonlySet<string>;
}

/** Forward-auth decides requests that have no route. */
const ANOTHER_PROXY: Destination = { servers: 'forward-auth', rewriting: '', reach: '' };

const ORIGIN = /^https?:\/\/[^/]*\/?|^\$\{[^}]*\}\/?/i;
const WITH_DEFAULT = /^\$\{\w+:-([^}]*)\}/;
const VARIABLE_NAME = /^\w+(?=:|$)/;

export const writtenValue = (setting: Setting | undefined) => (setting ? plainValueOf(setting) : null);

export class Side {
  private readonly meanings: Meanings;
  private readonly ruleSettings = new Map<Place, RuleSettings & Readonly<Record<string, unknown>>>();
  private readonly known = new Map<Rule, Map<Pattern, RuleMeaning>>();
  private readonly destinations = new Map<Route['settings'], Destination>();

  constructor(
    readonly snapshot: Snapshot,
    readonly written: MapSetting,
  ) {
    const { settings } = snapshot;
    const outside = ['decisionServices', 'permissions'].map((key) => writtenValue(settingAt(written, key)));
    this.meanings = new Meanings(settings, [outside, this.plugins]);
    for (const entry of settings.rules) if (!('load' in entry)) this.ruleSettings.set(entry.place, entry);
    const routes = itemsIn(settingAt(written, 'routes'));
    const allServers = new Set<string>();
    for (const [index, route] of settings.routes.entries()) {
      const upstreams = itemsIn(settingAt(routes[index], 'upstream')).map((url) => String(writtenValue(url)));
      const bases = new Set(upstreams.map((url) => url.replace(WITH_DEFAULT, '$1').replace(ORIGIN, '')));
      const servers = fingerprint(upstreams.sort());
      this.destinations.set(route, {
        servers,
        allServers: allServers.add(servers),
        rewriting: fingerprint([writtenValue(settingAt(routes[index], 'stripPrefix')), bases]),
        reach: fingerprint([route.path.map(({ value }) => value.text), route.host]),
      });
    }
  }

  /** The text of each plugin, and its place if it imports its neighbours, which are not compared. */
  get plugins(): string[] {
    return this.snapshot.settings.plugins.map(({ file }) => {
      const text = file ? readFileSync(new URL(file), 'utf8') : '';
      return /['"]\.\.?\//.test(text) ? `${file}\n${text}` : text;
    });
  }

  get hasShadow(): boolean {
    return this.snapshot.settings.shadow || this.snapshot.table.hasShadowRules;
  }

  /** False when the gateway forwards whatever the rules say. `asIfEnforced` takes every `shadow` as absent. */
  enforces(asIfEnforced: boolean): boolean {
    return asIfEnforced || !this.snapshot.settings.shadow;
  }

  ruleEntries(asIfEnforced: boolean): Entry[] {
    const { table, settings } = this.snapshot;
    if (!this.enforces(asIfEnforced)) return [];
    const rules = table.rules.filter(({ shadow }) => asIfEnforced || !shadow);
    return rules.flatMap((rule) =>
      rule.patterns.map((pattern) => {
        const { form, obligations } = this.meaningOf(rule, pattern);
        const { methods, hosts } = rule;
        const reach = [shapeOf(pattern), methods && [...methods].sort(), hosts?.toSorted()];
        return { pattern, methods, hosts, key: digest([reach, form, obligations, settings.paths.nearMatches]) };
      }),
    );
  }

  routeEntries(asIfEnforced: boolean): Entry[] {
    const enforces = this.enforces(asIfEnforced);
    return [...this.destinations].flatMap(([{ path, host: hosts }, { servers, rewriting }]) =>
      path.map(({ value: pattern }) => ({
        pattern,
        hosts,
        key: digest([shapeOf(pattern), hosts, servers, rewriting, enforces]),
      })),
    );
  }

  destinationOf(route: Route | undefined): Destination | undefined {
    if (route) return this.destinations.get(route.settings);
    return this.snapshot.settings.forwardAuth && ANOTHER_PROXY;
  }

  meaningOf(rule: Rule, pattern: Pattern): RuleMeaning {
    const ofRule = this.known.get(rule) ?? new Map<Pattern, RuleMeaning>();
    const meaning = ofRule.get(pattern) ?? this.read(rule, pattern);
    this.known.set(rule, ofRule.set(pattern, meaning));
    return meaning;
  }

  private read(rule: Rule, pattern: Pattern): RuleMeaning {
    const clues = new Clues();
    const settings = this.ruleSettings.get(rule.place);
    const names = [...pattern.text.matchAll(BRACES)].map(([, inside = '']) => VARIABLE_NAME.exec(inside)?.[0]);
    const bindings = new Map<string, Term>();
    for (const name of pattern.variables) {
      const position = names.includes(name) ? names.lastIndexOf(name) : name;
      bindings.set(name, { form: `variable ${position} of ${shapeOf(pattern)}`, slot: ['#', name] });
    }
    const formOf = (source: string) => this.meanings.of(source, bindings, clues).form;
    // A var that cannot be worked out refuses the request, whether or not it is used.
    const parts: unknown[] = rule.vars.map(({ name, expression }) => {
      const term = this.meanings.of(expression.source, bindings, clues);
      bindings.set(name, term);
      return term.form;
    });
    if (rule.inputs.has('outside')) parts.push(this.meanings.outside);
    const votes = settings?.checks?.map(({ when, access }) => [when && formOf(when.value), formOf(access.value)]);
    const access = votes ? digest([settings?.combine ?? 'unanimous', votes]) : formOf(rule.access.source);

    const obligations: Record<string, string> = rule.identify ? {} : { identify: 'false' };
    for (const [key, value] of obligationsIn(settings)) obligations[key] = digest(this.writtenOut(value, bindings));
    return { form: parts.length > 0 ? digest([parts, access]) : access, clues, obligations };
  }

  /** Settings with the form of each expression in place of its text. */
  private writtenOut(value: unknown, bindings: Bindings): unknown {
    if (typeof value !== 'object' || value === null || value instanceof Place) return value;
    if (Array.isArray(value)) return value.map((item) => this.writtenOut(item, bindings));
    if (Object.getPrototypeOf(value) !== Object.prototype) return value;
    if ('place' in value && 'value' in value && typeof value.value === 'string' && !('key' in value)) {
      const source = value.value;
      return attempt(
        () => this.meanings.of(source, bindings, new Clues()).form,
        () => source,
      );
    }
    return Object.entries(value).map(([key, item]) => [key, key === 'at' ? item : this.writtenOut(item, bindings)]);
  }
}

/** Those that are set, with guards told apart as `response.mask`. */
function obligationsIn(settings: Readonly<Record<string, unknown>> = {}): (readonly [string, unknown])[] {
  const all = Object.keys(obligationFields).flatMap((key): (readonly [string, unknown])[] => {
    if (!(key in guardFields)) return [[key, settings[key]]];
    return Object.entries(settings[key] ?? {}).map(([part, value]) => [`${key}.${part}`, value]);
  });
  return all.filter(([, value]) => value && !(value instanceof Place) && !(Array.isArray(value) && value.length === 0));
}

function shapeOf({ text }: Pattern): string {
  return text.replace(BRACES, (_, inside: string) => `{${inside.replace(VARIABLE_NAME, '')}}`);
}
