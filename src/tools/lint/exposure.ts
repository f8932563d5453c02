// What a stranger can reach that was most likely not meant for them.
import type { Problems } from '../../core/problems.js';
import { assess } from '../../gateway/assess.js';
import { describedRequest, exampleHost, STRANGERS_ADDRESS, urlOf } from '../../gateway/described-request.js';
import type { Snapshot } from '../../gateway/snapshot.js';
import { ANONYMOUS } from '../../policy/decision.js';
import { covers } from '../../policy/patterns/covers.js';
import { examplePaths } from '../../policy/patterns/examples.js';
import { compilePattern, type Pattern } from '../../policy/patterns/pattern.js';
import type { Rule } from '../../policy/rules/rule.js';

interface Tooling {
  readonly name: string;
  /** Finds the place in a path where it is mounted. */
  readonly sign: RegExp;
  /** What tells the most, at the usual place. */
  readonly paths: readonly string[];
  readonly harmless?: RegExp;
}

const TOOLING: readonly Tooling[] = [
  {
    name: 'the Spring actuator',
    sign: /\/actuator(?=[/*]|$)/,
    paths: ['env', 'heapdump', 'configprops', 'beans', 'mappings', 'threaddump', 'loggers', 'metrics'].map(
      (endpoint) => `/actuator/${endpoint}`,
    ),
    // The index of links, and what probes and scrapers need.
    harmless: /\/actuator\/?$|\/actuator\/(?:health|info|prometheus)/,
  },
  {
    name: 'the Swagger documentation',
    sign: /\/(?:swagger(?:-ui|-resources)?|(?:v[23]\/)?api-docs)(?=[/.*]|$)/,
    paths: ['/swagger-ui/index.html', '/swagger-ui.html', '/v3/api-docs', '/v2/api-docs', '/swagger-resources'],
  },
  { name: 'the Druid console', sign: /\/druid(?=[/*]|$)/, paths: ['/druid/index.html', '/druid/datasource.json'] },
];

const EVERYTHING = compilePattern('/**');

export async function findExposure(snapshot: Snapshot, problems: Problems): Promise<void> {
  const isDevelopment = snapshot.configuration.environment === 'development';
  const confined = new Set(snapshot.settings.rules.flatMap((e) => ('load' in e || !e.environments ? [] : e.place)));
  for (const rule of snapshot.table.rules) {
    // Finding out would take a call to a service.
    if (rule.shadow || rule.access.constant === false || rule.inputs.has('outside')) continue;
    const isCatchAll = !rule.hosts && rule.patterns.some((pattern) => covers(pattern, EVERYTHING));
    const isMeant = isDevelopment && confined.has(rule.place);
    const exposed = isDevelopment ? [] : await exposedBy(snapshot, rule, isCatchAll);
    if (isCatchAll && !isMeant && rule.access.constant === true && (await opensNewPaths(snapshot, rule))) {
      // One mistake gets one warning, and the backend may have none of these.
      const likely = exposed.length > 0 ? ` (also ${exposed.map(({ name }) => name).join(', ')}, if present)` : '';
      problems.warn(
        rule.place,
        `rule "${rule.id}" is a catch-all permitAll: whatever no earlier rule names is public, new paths included${likely}`,
        'list the public paths, and end with isAuthenticated() or with no catch-all',
      );
      continue;
    }
    for (const { name, example } of exposed) {
      problems.warn(
        rule.place,
        `rule "${rule.id}" makes ${name} public in ${snapshot.configuration.environment}: anyone may ${example}`,
        isCatchAll ? 'close it with a rule above this one' : 'ask for a role, or add `environments: [development]`',
      );
    }
  }
}

async function exposedBy(snapshot: Snapshot, rule: Rule, isCatchAll: boolean) {
  const exposed: { readonly name: string; readonly example: string }[] = [];
  for (const tooling of TOOLING) {
    const paths = [...(isCatchAll ? tooling.paths : []), ...rule.patterns.flatMap((p) => samplesOf(tooling, p))];
    const example = await firstOpenedBy(snapshot, rule, 'GET', paths);
    if (example) exposed.push({ name: tooling.name, example });
  }
  return exposed;
}

async function opensNewPaths(snapshot: Snapshot, rule: Rule): Promise<boolean> {
  const method = rule.methods ? [...rule.methods].find((name) => name !== 'OPTIONS') : 'GET';
  const routed = snapshot.settings.routes.flatMap(({ path }) => path.flatMap(({ value }) => examplePaths(value)));
  return !!method && !!(await firstOpenedBy(snapshot, rule, method, ['/any/new/path', ...routed]));
}

/** Only for a pattern that names the tooling: `/{page}` matches /swagger-ui.html too, and means nothing by it. */
function samplesOf({ sign, paths, harmless }: Tooling, pattern: Pattern): string[] {
  const words = pattern.text.split(/[/{,}]+/);
  if (!sign.test(words.join('/'))) return [];
  const examples = examplePaths(pattern).filter((example) => sign.test(example));
  const usual = examples.flatMap((example) => paths.map((path) => example.slice(0, example.search(sign)) + path));
  // An invented endpoint under a wildcard says nothing once the real ones are closed.
  const isSpeltOut = (example: string) => words.includes(example.split(sign)[1]?.split('/')[1] ?? '/');
  const named = harmless ? examples.filter(isSpeltOut) : examples;
  return [...new Set([...usual, ...named])].filter((path) => pattern.matches(path) && !harmless?.test(path));
}

async function firstOpenedBy(snapshot: Snapshot, rule: Rule, method: string, paths: readonly string[]) {
  if (paths.length === 0) return undefined;
  const hosts = rule.hosts ?? new Set([undefined, ...snapshot.settings.routes.flatMap(({ host }) => host ?? [])]);
  for (const host of hosts) {
    for (const path of paths) {
      const url = urlOf(path, host && exampleHost(host));
      const request = describedRequest({ method, url, address: STRANGERS_ADDRESS });
      if (snapshot.table.select(request, [path]).matches.some((match) => match.rule.inputs.has('outside'))) continue;
      const { decision } = await assess(snapshot, request, ANONYMOUS);
      if (decision.outcome === 'allow' && decision.rule === rule) return `${method} ${url}`;
    }
  }
  return undefined;
}
