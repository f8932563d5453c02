// Follows each method that configures Spring Security to the chains that it makes.
import { excerpt, type Finding, type Origin } from '../findings.js';
import type { Application } from '../spring/application.js';
import { type Chain, chainTable, doubted, IGNORED_FIRST, LOWEST_PRECEDENCE } from '../spring/chains.js';
import { EVERYTHING, tableOf } from '../table/table.js';
import { closedBy } from '../table/verdict.js';
import { conditionsOn, type Doubt, gapOfDoubt } from './conditions.js';
import { annotated, type JavaType, type Member } from './declarations.js';
import { makeManager } from './demands.js';
import {
  configuresWeb,
  configuringTypes,
  type EntryPoint,
  entryPointsIn,
  HTTP,
  SPRINGS_ADAPTER,
  servesResources,
  takes,
} from './entry-points.js';
import { Evaluator, type Statics } from './evaluator.js';
import { HttpSecurity, WebSecurity } from './http-security.js';
import { Modules } from './modules.js';
import { orderConstant } from './operators.js';
import type { Project } from './project.js';
import { authorizationServerEndpoints, MatcherBuilder, makeMatcher } from './request-matchers.js';
import { Unreadable } from './statements.js';
import { simpleName } from './syntax.js';
import { Instance, type Value } from './values.js';

const ADDS_RULES = /^(?:authorize(?:Http)?Requests|anyRequest|(?:ant|mvc|regex|request)Matchers)$/;
/** Its `configure` sets up sign-in, and adds no rule. */
const KEYCLOAKS_ADAPTER = /^KeycloakWebSecurityConfigurerAdapter$/;
const MAX_WAYS = 64;

type Made = Omit<Chain, 'order' | 'group'>;

export class SecurityConfigs {
  readonly chains: Chain[] = [];
  /** For each chain, the conditions on which it exists. */
  private readonly doubts: Doubt[][] = [];
  private readonly followed = new Set<Member>();
  private readonly modules: Modules;

  constructor(
    private readonly project: Project,
    private readonly application: Application,
  ) {
    const types = configuringTypes(project);
    this.modules = new Modules(project, application);
    const entries = entryPointsIn(project, types);
    for (const entry of entries.filter(({ isSure }) => isSure)) this.enter(entry);
    const sure = this.chains.length;
    // What one of those has called is its helper.
    const rest = entries.filter(
      ({ isSure, method, mayBeHelper }) => !isSure && !(mayBeHelper && method && this.followed.has(method)),
    );
    for (const entry of rest) this.enter(entry);
    // Beside chains that are surely beans, one without its annotation may have been switched off.
    const doubtful = sure > 0 ? this.chains.splice(sure) : [];
    for (const chain of doubtful) {
      const gap = application.findings.gap(
        chain.origin,
        'nothing marks this as a bean and it may not be in use, so requests must pass either way',
      );
      this.chains.push({ ...chain, matches: doubted(chain.matches, gap) });
    }
    if (this.followed.size > 0) return;
    // A fragment: whatever takes an HttpSecurity is all there is to go by.
    for (const method of types.flatMap(({ methods }) => methods))
      if (method.body && takes(method, HTTP)) this.read(method, method.owner);
  }

  /** Whether the application may run with none of these chains, and so with Spring Boot's own. */
  get mayAllBeAbsent(): boolean {
    const kinds = new Set(this.doubts.map((doubts) => doubts.map(({ text }) => text).join()));
    return kinds.size <= 1 && this.doubts.every((doubts) => doubts.some(({ holdsByDefault }) => !holdsByDefault));
  }

  private enter({ method, type }: EntryPoint): void {
    if (method) this.read(method, type);
    else this.readDefaults(type);
  }

  private readDefaults(type: JavaType): void {
    const { project, application } = this;
    const http = new HttpSecurity(type.origin, application, project);
    http.applyDefaults(
      { name: 'configure', args: [], origin: type.origin, source: '', isDoubtful: false },
      !servesResources(project, type),
    );
    this.add(undefined, type, () => [madeBy(http, type.origin)]);
  }

  private read(method: Member, type: JavaType): void {
    this.followed.add(method);
    this.add(method, type, () => this.everyWay(method, type));
  }

  private add(method: Member | undefined, type: JavaType, make: () => Made[]): void {
    const { project, application } = this;
    const evaluator = new Evaluator(project);
    const doubts = conditionsOn(project.expanded(method?.annotations ?? []), type, evaluator, application);
    if (!doubts) return;
    const isIgnoring = method !== undefined && configuresWeb(method);
    const isAdapter = !method || (method.name === 'configure' && method.type === 'void');
    const given = [...(isAdapter ? project.lineage(type) : [method, type])]
      .map((one) => annotated(one, /^Order$/))
      .find(Boolean);
    const usual = isAdapter ? (servesResources(project, type) ? 3 : 100) : LOWEST_PRECEDENCE;
    const [getter] = isAdapter ? project.member('methods', type, 'getOrder').filter(({ body }) => body) : [];
    const [annotatedOrder = given ? LOWEST_PRECEDENCE : usual] = given ? evaluator.element(given, 'value') : [];
    const written = getter ? evaluator.run(getter, new Instance(type), []) : annotatedOrder;
    const order = isIgnoring ? IGNORED_FIRST : orderConstant(written);
    const [gap] = doubts.map((doubt) => gapOfDoubt(doubt, application));
    const orderGap =
      order === undefined ? application.findings.gap(given?.origin, 'the order of this chain is not known') : undefined;
    if (!isIgnoring) this.doubts.push(doubts);
    for (const chain of make()) {
      const matches = gap || orderGap ? doubted(chain.matches, gap ?? orderGap) : chain.matches;
      this.chains.push({ ...chain, matches, order: order ?? -(2 ** 32), group: `${type.origin.file} ${type.name}` });
    }
  }

  /** Follows the method once for each way through its conditions. A request must pass on all of them. */
  private everyWay(method: Member, type: JavaType): Made[] {
    const { findings } = this.application;
    const results = new Map<string, Made[]>();
    const pending: boolean[][] = [[]];
    const conditions = new Map<string, Origin>();
    try {
      for (let tried = 0, way = pending.pop(); way; way = pending.pop()) {
        if (++tried > MAX_WAYS) throw new Unreadable(method.origin, 'this method has too many conditions to follow');
        const [given, taken] = [way, [] as boolean[]];
        const evaluator = new Evaluator(this.project, this.staticsFor(type), ({ text }, origin) => {
          conditions.set(text.replace(/^\((.*)\)$/s, '$1'), origin);
          if (taken.length >= given.length) pending.push([...taken, false]);
          taken.push(given[taken.length] ?? true);
          return taken.at(-1);
        });
        const made = this.follow(method, type, evaluator);
        for (const helper of evaluator.visited) this.followed.add(helper);
        results.set(JSON.stringify(made), made);
      }
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      const table = tableOf([], closedBy(findings.gap(error.origin, error.message)));
      return [{ origin: method.origin, matches: [EVERYTHING], table }];
    }
    const ways = [...results.values()];
    if (ways.length === 1) return ways.flat();
    const texts = [...conditions.keys()].map(excerpt).join(' and ');
    const gap = findings.gap(
      [...conditions.values()][0],
      `${texts} is known only at run time, so requests must pass either way`,
    );
    return onEveryWay(ways, gap);
  }

  private follow(method: Member, type: JavaType, evaluator: Evaluator): Made[] {
    const { application, project } = this;
    const http = new HttpSecurity(method.origin, application, project);
    const web = new WebSecurity(application);
    const args = method.parameters.map((parameter): Value => {
      if (HTTP.test(simpleName(parameter.type))) return http;
      if (simpleName(parameter.type) === 'WebSecurity') return web;
      if (/MvcRequestMatcher\.Builder$/.test(parameter.type)) return new MatcherBuilder('mvc', application);
      return evaluator.injected(parameter);
    });
    if (args.includes(http)) this.modules.applyTo(http, evaluator);
    const result = evaluator.run(method, new Instance(type), args);
    if (configuresWeb(method)) {
      if (!args.includes(web)) web.customize(result, method.origin);
      return web.ignored.map(({ verdict, ...match }) => ({
        origin: method.origin,
        matches: [match],
        table: tableOf([], verdict),
      }));
    }
    if (!args.includes(http)) throw new Unreadable(method.origin, 'this chain is not built from an HttpSecurity');
    for (const step of ['init', 'configure']) {
      for (const configurer of [...http.applied]) {
        const [own] = project.member('methods', configurer.type, step).filter(({ body }) => body);
        if (own) evaluator.run(own, configurer, [http]);
      }
    }
    return [madeBy(http, method.origin)];
  }

  private staticsFor(type: JavaType): Statics {
    return (owner, call) => {
      if (ADDS_RULES.test(call.name))
        throw new Unreadable(call.origin, `${call.name}() is called on an object that cannot be traced`);
      const [builder] = call.args;
      if (
        `${owner}.${call.name}` === 'OAuth2AuthorizationServerConfiguration.applyDefaultSecurity' &&
        builder instanceof HttpSecurity
      ) {
        builder.call({
          ...call,
          name: 'securityMatcher',
          args: [authorizationServerEndpoints(call, this.application)],
        });
        builder.applyDefaults(call, false);
        return true;
      }
      if (owner !== 'super') return makeMatcher(owner, call, this.application) ?? makeManager(owner, call);
      if (!/^(?:configure|init)$/.test(call.name)) return undefined;
      if (!(builder instanceof HttpSecurity) || call.name === 'init' || builder.applied.length > 0) return true;
      const { project } = this;
      if (project.descendsFrom(type, SPRINGS_ADAPTER)) builder.applyDefaults(call, !servesResources(project, type));
      else if (!project.descendsFrom(type, KEYCLOAKS_ADAPTER))
        builder.escape({ ...call, name: `${project.absentParents(type)[0] ?? 'super'}.configure` });
      return true;
    };
  }
}

function madeBy(http: HttpSecurity, origin: Origin): Made {
  const { matches, ...rules } = http.finish();
  return { origin, matches, table: chainTable(rules) };
}

/** A match that every way has is sure on the last of them, which then stands behind the others. */
function onEveryWay(ways: readonly Made[][], gap: Finding): Made[] {
  const keysOf = (way: readonly Made[]) => way.flatMap(({ matches }) => matches.map((match) => JSON.stringify(match)));
  const keys = ways.map(keysOf);
  return ways.flatMap((way, index) =>
    way.map((chain) => ({
      ...chain,
      matches: chain.matches.flatMap((match) =>
        index === ways.length - 1 && keys.every((some) => some.includes(JSON.stringify(match)))
          ? match
          : doubted([match], gap),
      ),
    })),
  );
}
