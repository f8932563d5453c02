// The arguments of antMatchers() and its kin, and the classes that make matchers.
import type { Application } from '../spring/application.js';
import { doubted } from '../spring/chains.js';
import { type Dialect, HTTP_METHODS, intersection, matchesOf, unknownMatch } from '../spring/matchers.js';
import { EVERYTHING, type Match, testFor } from '../table/table.js';
import { simpleName } from './syntax.js';
import { type Call, Closure, flattened, Model, sourceOf, textsOf, Unknown, type Value } from './values.js';

export class Matchers extends Model {
  constructor(readonly matches: readonly Match[]) {
    super();
  }

  /** Such as `excluding(...)`, which leaves a part that is not known. */
  call({ name, source }: Call): Value {
    if (name === 'excludingLinks' || name === 'atCommonLocations') return this;
    return /^(?:excluding|at)$/.test(name) ? new Matchers(doubted(this.matches)) : new Unknown(`${name}(${source})`);
  }
}

/** `MvcRequestMatcher.Builder`, or `PathPatternRequestMatcher.Builder`. */
export class MatcherBuilder extends Model {
  constructor(
    private readonly dialect: Dialect,
    private readonly application: Application,
    private servletPath?: string,
  ) {
    super();
  }

  call(call: Call): Value {
    const [first] = call.args;
    if (/^(?:pattern|matcher)$/.test(call.name))
      return new Matchers(matchesIn(call, this.dialect, this.application, this.servletPath));
    if (!/^(?:servlet|base)Path$/.test(call.name) || typeof first !== 'string') return new Unknown(call.source);
    this.servletPath = first;
    return this;
  }
}

export const DIALECTS = new Map<string, Dialect>([
  ['antMatcher', 'ant'],
  ['mvcMatcher', 'mvc'],
  ['regexMatcher', 'regex'],
  ['pathMatcher', 'path'],
  ['requestMatcher', 'either'],
  ['securityMatcher', 'either'],
  ['dispatcherTypeMatcher', 'either'],
]);

function methodOf(value: Value | undefined): string | undefined {
  const name =
    value instanceof Unknown ? /^(?:[\w.]*Method\.)?([A-Z]+)(?:\.\w+\(\))?$/.exec(value.source)?.[1] : undefined;
  return HTTP_METHODS.find((method) => method === name);
}

/** Reads `([method,] patterns...)` or `(matchers...)`. */
export function matchesIn(call: Call, written: Dialect, application: Application, servletPath?: string): Match[] {
  const { args, origin } = call;
  const dialect = written === 'either' && application.security.before(700) === false ? 'path' : written;
  const method = methodOf(args[0]);
  const methods = method ? [method] : undefined;
  const items = flattened(method || args[0] === null ? args.slice(1) : args);
  if (methods && args.length === 1) return [{ ...EVERYTHING, methods }];
  const matches = items.flatMap((item): readonly Match[] => {
    if (typeof item === 'string')
      return matchesOf({ dialect, pattern: item, methods, servletPath, origin }, application);
    if (item instanceof Matchers) return item.matches;
    if (item instanceof Unknown && /\/|^\$\{/.test(item.outline)) {
      return matchesOf({ dialect, pattern: item.outline, methods, servletPath, origin }, application);
    }
    const source = sourceOf(item);
    // A client's own request is always of the type REQUEST.
    if (call.name === 'dispatcherTypeMatchers' && /^(?:[\w.]+\.)?[A-Z]+$/.test(source)) {
      return simpleName(source) === 'REQUEST' ? [{ ...EVERYTHING, methods }] : [];
    }
    if (item instanceof Closure && /CorsUtils::isPreFlightRequest$/.test(source)) return [PREFLIGHT];
    if (/AnyRequestMatcher\.INSTANCE$/.test(source)) return [EVERYTHING];
    return [{ ...unknownMatch(source, origin, application), methods }];
  });
  // What stands first and is not known may be a method.
  const mayHaveMethod = args.length > 1 && args[0] instanceof Unknown && !method && /method/i.test(args[0].source);
  return mayHaveMethod ? doubted(matches) : matches;
}

const PREFLIGHT: Match = {
  ...EVERYTHING,
  methods: ['OPTIONS'],
  when: "header['Origin'] != null and header['Access-Control-Request-Method'] != null",
};

const STATIC_RESOURCES = ['/css/**', '/js/**', '/images/**', '/webjars/**', '/favicon.ico'];

const AUTHORIZATION_SERVER = ['/oauth2/**', '/.well-known/**', '/connect/**', '/userinfo'];

/** Which of these exist depends on its settings, and its filters answer most of them before any rule. */
export function authorizationServerEndpoints({ origin }: Call, application: Application): Matchers {
  const gap = application.findings.gap(
    origin,
    'an authorization server checks its clients itself: open its endpoints by hand',
  );
  const matches = AUTHORIZATION_SERVER.flatMap((pattern) =>
    matchesOf({ dialect: 'path', pattern, origin }, application),
  );
  return new Matchers(doubted(matches, gap));
}

export function makeMatcher(owner: string, call: Call, application: Application): Value | undefined {
  const { name, args, origin } = call;
  const of = (dialect: Dialect, given: readonly Value[]) =>
    new Matchers(matchesIn({ ...call, args: given }, dialect, application));
  if (name === 'getEndpointsMatcher') return authorizationServerEndpoints(call, application);
  switch (name === 'new' ? owner : `${owner}.${name}`) {
    case 'AntPathRequestMatcher':
    case 'PathPatternParserServerWebExchangeMatcher':
      return constructed(owner.startsWith('Ant') ? 'ant' : 'path', call, application);
    case 'RegexRequestMatcher':
      return constructed(args[2] === true ? 'ciRegex' : 'regex', call, application);
    case 'MvcRequestMatcher':
      return of('mvc', args.slice(1));
    case 'AntPathRequestMatcher.antMatcher':
    case '.antMatcher':
      return of('ant', args);
    case 'RegexRequestMatcher.regexMatcher':
      return of('regex', args);
    case 'PathPatternRequestMatcher.pathPattern':
    case 'ServerWebExchangeMatchers.pathMatchers':
    case 'OrRequestMatcher':
    case 'OrServerWebExchangeMatcher':
    case 'RequestMatchers.anyOf':
      return of('path', args);
    case 'AndRequestMatcher':
    case 'RequestMatchers.allOf':
      return new Matchers(
        flattened(args)
          .map((one) => of('path', [one]).matches)
          .reduce(intersection, [EVERYTHING]),
      );
    case 'NegatedRequestMatcher':
    case 'NegatedServerWebExchangeMatcher':
    case 'RequestMatchers.not':
      return negated(of('path', args).matches);
    case 'Builder':
      return /introspector/i.test(call.source) ? new MatcherBuilder('mvc', application) : undefined;
    case 'PathPatternRequestMatcher.withDefaults':
      return new MatcherBuilder('path', application);
    case 'PathRequest.toStaticResources':
      return of('ant', STATIC_RESOURCES);
    case 'PathRequest.toH2Console':
      return of('ant', [`${application.settings.all('spring.h2.console.path')[0] ?? '/h2-console'}/**`]);
    case 'EndpointRequest.toAnyEndpoint':
    case 'EndpointRequest.to': {
      const [base = '/actuator', ...others] = application.settings.all('management.endpoints.web.base-path');
      const ids = flattened(args).map((id) =>
        typeof id === 'string' ? id : /^(\w+)Endpoint\.class$/.exec(sourceOf(id))?.[1],
      );
      if (others.length > 0 || !/^\/./.test(base) || ids.includes(undefined)) return undefined;
      const patterns = ids.length > 0 ? ids.map((id) => `${base}/${id?.toLowerCase()}/**`) : [`${base}/**`];
      return new Matchers(patterns.flatMap((pattern) => matchesOf({ dialect: 'mvc', pattern, origin }, application)));
    }
    default:
      return undefined;
  }
}

/** These take the method second, as text. */
function constructed(dialect: Dialect, call: Call, application: Application): Value | undefined {
  const [pattern, given = null] = call.args;
  const method = textsOf([given])?.[0]?.toUpperCase() ?? methodOf(given);
  if (typeof pattern !== 'string' || (given !== null && given !== '' && !HTTP_METHODS.includes(method ?? '')))
    return undefined;
  return new Matchers(
    matchesOf({ dialect, pattern, methods: method ? [method] : undefined, origin: call.origin }, application),
  );
}

function negated(matches: readonly Match[]): Value | undefined {
  const tests = matches.filter(({ unsure }) => !unsure).map((match) => testFor(match));
  if (tests.length === 0 || !tests.every(({ isExact }) => isExact)) return undefined;
  const outside = (some: typeof tests) => `!(${some.map(({ test }) => test).join(' or ')})`;
  const surely = { ...EVERYTHING, when: outside(matches.map((match) => testFor(match))) };
  if (tests.length === matches.length) return new Matchers([surely]);
  return new Matchers([
    surely,
    { ...EVERYTHING, when: outside(tests), unsure: true, gap: matches.find(({ gap }) => gap)?.gap },
  ]);
}
