import type { BuildContext } from '../../core/build-context.js';
import type { Located } from '../../core/schema.js';
import type { Input, Language, Surroundings } from '../../policy/expressions/expression.js';
import type { Rule } from '../../policy/rules/rule.js';
import { Cover } from './cover.js';
import type { Description, Filter, Guards, Mask, ParameterFilter, RequestGuards, ResponseGuards } from './guards.js';
import { parseJsonPath } from './json/path.js';
import { RequestSchema } from './schema/request-schema.js';
import type { GuardSettings, RequestSettings, ResponseSettings } from './settings.js';

type Context = BuildContext & { readonly language: Language };

export const SAFE_METHODS: ReadonlySet<string> = new Set(['GET', 'HEAD', 'OPTIONS', 'QUERY']);
const PARAMETER = /^(query|form)\.(.+)$/;

/** Undefined for a rule that has none. */
export function compileGuards(settings: GuardSettings, rule: Rule, context: Context): Guards | undefined {
  if (!settings.request && !settings.response) return undefined;
  const compiler = new GuardCompiler(rule, context);
  const request = settings.request && compiler.request(settings.request);
  const response = settings.response && compiler.response(settings.response);
  const { inputs, descriptions } = compiler;
  return request || response ? { request, response, inputs, descriptions } : undefined;
}

class GuardCompiler {
  readonly inputs = new Set<Input>();
  readonly descriptions: Description[] = [];

  constructor(
    private readonly rule: Rule,
    private readonly context: Context,
  ) {}

  request(settings: RequestSettings): RequestGuards | undefined {
    const schema = settings.schema && new RequestSchema(settings.schema, this.rule, this.context.problems);
    this.descriptions.push(...(schema?.parts ?? []).map((part) => ({ text: `request.schema ${part}` })));
    const filters: Filter[] = [];
    const parameterFilters: ParameterFilter[] = [];
    for (const { at, keep } of settings.filter) {
      const guard = this.aimed('request.filter', at, 'keep', keep, ['filterObject']);
      const [, word, parameter] = PARAMETER.exec(at.value) ?? [];
      const source = word === 'form' ? 'form' : 'query';
      if (parameter) parameterFilters.push({ ...guard, source, parameter });
      else filters.push({ ...guard, path: this.path(at) ?? [] });
    }
    return schema?.parts.length || settings.filter.length > 0 ? { schema, filters, parameterFilters } : undefined;
  }

  response(settings: ResponseSettings): ResponseGuards | undefined {
    const { replaceErrors } = settings;
    const access = settings.access ? [this.access(settings.access)] : [];
    const filters = settings.filter.map(({ at, keep }) => ({
      ...this.aimed('response.filter', at, 'keep', keep, ['filterObject', 'returnObject']),
      path: this.path(at) ?? [],
    }));
    const masks = settings.mask.map((mask) => this.mask(mask));
    if (replaceErrors) this.descriptions.push({ text: 'response.replaceErrors' });
    const isEmpty = access.length + filters.length + masks.length === 0 && !replaceErrors;
    return isEmpty ? undefined : { access, filters, masks, replaceErrors };
  }

  private access(source: Located<string>) {
    const unsafe = [...(this.rule.methods ?? ['POST', 'PUT', 'PATCH', 'DELETE'])].filter((m) => !SAFE_METHODS.has(m));
    if (unsafe.length > 0) {
      this.context.problems.warn(
        source.place,
        `\`response.access\` covers unsafe methods (${unsafe.join(', ')}): the backend has already acted when it is checked`,
        'give the rule `methods: GET`, and decide changes by `access` in another rule',
      );
    }
    const condition = this.condition(source, ['returnObject']);
    this.descriptions.push({ text: `response.access ${source.value}`, condition });
    return { name: 'response.access', condition };
  }

  private mask(settings: ResponseSettings['mask'][number]): Mask {
    const { at, unless, keepFirst, keepLast, remove, place } = settings;
    const { problems } = this.context;
    const path = this.path(at);
    const isPartial = keepFirst + keepLast > 0;
    if (path?.length === 0) problems.error(at.place, 'a mask cannot hide the whole answer', 'use `response.access`');
    if (remove && (isPartial || settings.with !== undefined)) {
      problems.error(
        place,
        '`remove` leaves nothing to replace or keep',
        'drop it, or `with`, `keepFirst` and `keepLast`',
      );
    } else if (isPartial && settings.with !== undefined && typeof settings.with !== 'string') {
      problems.error(place, 'beside `keepFirst` or `keepLast`, `with` must be text', 'quote it, or leave it out');
    }
    return {
      ...this.aimed('response.mask', at, 'unless', unless, ['filterObject', 'returnObject']),
      path: path ?? [],
      cover: remove ? undefined : new Cover(settings.with, keepFirst, keepLast),
    };
  }

  private aimed(
    kind: string,
    at: Located<string>,
    keyword: 'keep' | 'unless',
    source: Located<string> | undefined,
    objects: Surroundings['objects'],
  ) {
    const name = `${kind} ${at.value}`;
    const condition = this.condition(source ?? { value: 'false', place: at.place }, objects);
    this.descriptions.push({ text: source ? `${name} ${keyword} ${source.value}` : name, condition });
    return {
      name,
      condition,
      matches: this.counter('gatehouse_guard_matches_total', 'Messages in which a guard found its `at`.', name),
      misses: this.counter('gatehouse_guard_misses_total', 'Messages in which a guard did not find its `at`.', name),
    };
  }

  private condition(source: Located<string>, objects: Surroundings['objects']) {
    const { language, problems } = this.context;
    const expression = language.compile(source, { variables: this.rule.variables, objects }, problems);
    if (!this.rule.identify && expression.inputs.has('principal')) {
      const cause = 'the guard asks who the caller is, but the rule has `identify: false`';
      problems.error(source.place, cause, 'remove `identify: false`');
    }
    for (const input of expression.inputs) this.inputs.add(input);
    return expression;
  }

  private path({ value, place }: Located<string>) {
    return parseJsonPath(value, place, this.context.problems);
  }

  private counter(name: string, help: string, guard: string) {
    return this.context.meter.counter({ name, help, labels: ['rule', 'guard'] }).series({ rule: this.rule.id, guard });
  }
}
