// Spring's request matchers, as matches of the gateway.
import { compileRegex } from '../../../policy/patterns/linear-regex.js';
import { compilePattern, PatternError } from '../../../policy/patterns/pattern.js';
import { BRACES } from '../../../policy/patterns/segment-syntax.js';
import { excerpt, type Origin } from '../findings.js';
import { commonPaths, literalLead, pathCovers } from '../table/paths.js';
import { commonMethods, type Match } from '../table/table.js';
import { allOf, quoted } from '../table/verdict.js';
import { type Application, matchesSlashes, matchesSuffixes } from './application.js';

/** `either` is Ant, or MVC if that is on the class path. `path` is the PathPattern of Spring Security 7 and WebFlux. */
export type Dialect = 'ant' | 'mvc' | 'either' | 'path' | 'regex' | 'ciRegex';

interface Matcher {
  readonly dialect: Dialect;
  readonly pattern: string;
  readonly methods?: readonly string[] | undefined;
  readonly servletPath?: string | undefined;
  readonly origin: Origin;
}

export const HTTP_METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'TRACE'];

export function matchesOf(matcher: Matcher, application: Application): Match[] {
  const { dialect, methods, origin } = matcher;
  const pattern = application.settings.fill(matcher.pattern);
  const isRegex = dialect === 'regex' || dialect === 'ciRegex';
  try {
    if (/[$#]\{|\ufffd/.test(pattern)) throw new PatternError('a part of it is not known', '');

    const matches = (isRegex ? regexMatches : antMatches)({ ...matcher, pattern }, application);
    for (const { path } of matches) compilePattern(path);
    return matches.map((match) => ({ ...match, methods }));
  } catch (error) {
    if (!(error instanceof PatternError)) throw error;
    const gap = application.findings.gap(origin, `the pattern ${excerpt(pattern)} cannot be used: ${error.message}`);
    const outline = isRegex ? `${regexLead(pattern.replace(/[$#]\{.*/s, '|'))}/**` : outlineOf(pattern);
    const matches = antMatches({ ...matcher, dialect: isRegex ? 'ant' : dialect, pattern: outline }, application);
    return matches.map((match) => ({ ...match, methods, unsure: true, gap }));
  }
}

/** The plain segments at both ends of a pattern, with anything between them. */
function outlineOf(pattern: string): string {
  const [lead = ''] = /^(?:\/[\w.-]+(?=\/))*/.exec(pattern) ?? [];
  const tail = /[$#]\{[^{}]*\}[\w-]*((?:\/(?:[\w.*-]+|\{\w+\}))+)$/.exec(pattern)?.[1] ?? '';
  return `${lead}/**${tail}`.replace('/**/**', '/**');
}

export function unknownMatch(source: string, origin: Origin, { findings }: Application): Match {
  const gap = findings.gap(origin, `the requests that ${excerpt(source)} matches are known only at run time`);
  return { path: '/**', unsure: true, gap };
}

function basesOf({ dialect, servletPath }: Matcher, { contextPath, servletPaths }: Application): string[] {
  if (servletPath !== undefined) return [contextPath + servletPath.replace(/\/$/, '')];
  const below = dialect === 'mvc' || dialect === 'either' ? [...servletPaths, ''] : [''];
  return [...new Set(below)].map((path) => contextPath + path);
}

function antMatches(matcher: Matcher, application: Application): Match[] {
  const { dialect, pattern, origin } = matcher;
  const isRooted = pattern.startsWith('/') || pattern === '**';
  if (!isRooted) application.findings.note(origin, `${excerpt(pattern)} has no leading slash, so it opens nothing`);
  if (/\{[^{}:]*,[^{}:]*\}/.test(pattern)) {
    application.findings.note(
      origin,
      `in ${excerpt(pattern)}, Spring reads the words in braces as *, and so does the rule`,
    );
  }
  const path = gatewayPattern(pattern.startsWith('/') ? pattern : `/${pattern}`, dialect !== 'ant');
  if (path === '/**' && matcher.servletPath === undefined) return [{ path }];
  const bases = basesOf(matcher, application);
  return bases.flatMap((base, index) => {
    const unsure = !isRooted || index > 0 || (dialect === 'either' && bases.length > 1);
    const variants = variantsOf(base + path, dialect, application);
    return [{ path: base + path, unsure }, ...variants.map((one) => ({ ...one, unsure: unsure || one.unsure }))];
  });
}

/** What Spring matches besides the pattern as it stands. */
function variantsOf(path: string, dialect: Dialect, application: Application): Match[] {
  if (path.endsWith('/') || path.endsWith('/**') || dialect === 'path') return [];
  if (dialect === 'ant') return path.includes('/**/') ? [{ path: `${path}/`, unsure: true }] : [];
  const variant = (longer: string, applies: boolean | undefined) =>
    applies === false || pathCovers(path, longer) ? [] : [{ path: longer, unsure: !applies || dialect === 'either' }];
  return [
    ...variant(`${path}/`, matchesSlashes(application)),
    ...(/\.[^/]*$/.test(path.replace(BRACES, '_')) ? [] : variant(`${path}.*`, matchesSuffixes(application))),
  ];
}

/** Rewrites what the gateway would read otherwise than Spring, or refuse. */
function gatewayPattern(pattern: string, knowsRest: boolean): string {
  return (knowsRest ? pattern.replace(/\/\{\*\w*\}$/, '/**') : pattern)
    .replace(/\/{2,}/g, '/')
    .replace(BRACES, (whole, inside: string) => {
      if (/^\w+:\.[*]$/.test(inside)) return `{${inside.slice(0, -3)}}`;
      return /^[^:]*[,|*]/.test(inside) && !inside.includes(':') ? '{any}' : whole;
    })
    .replace(/(?<=\/)\{(\w+):\.\+\}(?=\/)/g, '{$1}')
    .replace(/\/:(?=[A-Za-z_])/g, '/{colon::}');
}

/** Spring matches these against the path and the query together. */
function regexMatches({ dialect, pattern }: Matcher, { contextPath }: Application): Match[] {
  const regex = dialect === 'ciRegex' ? `(?i)${pattern}` : pattern;
  compileRegex(regex);
  const bare = regex.replace(/^(?:\^|\\A)|(?:\$|\\[Zz])$/g, '');
  if (bare === '.*' || bare === '/.*') return [{ path: '/**' }];
  const lead = contextPath + regexLead(regex);
  if (contextPath + bare === `${lead}/.*`) return [{ path: `${lead}/*/**` }, { path: `${lead}/` }];
  const path = contextPath ? `request.path.substring(${contextPath.length})` : 'request.path';
  const target = `(${path} + (request.queryString == null ? '' : '?' + request.queryString))`;
  return [{ path: `${lead}/**`, when: `${target} matches ${quoted(regex)}` }];
}

/** The whole segments with which every match begins. */
function regexLead(regex: string): string {
  let outside = regex.replace(/\\.|\[[^\]]*\]/g, '_');
  while (/\([^()]*\)/.test(outside)) outside = outside.replace(/\([^()]*\)/g, '_');
  if (outside.includes('|')) return '';
  return /^(?:\^|\\A)?((?:\/[\w-]+(?=\/(?![?*{])))*)/.exec(regex)?.[1] ?? '';
}

/** The requests that both lists match. */
export function intersection(first: readonly Match[], second: readonly Match[]): Match[] {
  return first.flatMap((a) =>
    second.flatMap((b) => {
      const methods = commonMethods(a, b);
      if (methods?.length === 0) return [];
      const paths = commonPaths(a.path, b.path);
      const tests = [a.when, b.when].filter((test) => test !== undefined);
      const shared = { methods, when: tests.length > 0 ? allOf(tests) : undefined, gap: a.gap ?? b.gap };
      const unsure = a.unsure || b.unsure || !paths;
      return (paths ?? [`${literalLead(a.path)}/**`]).map((path) => ({ ...shared, path, unsure }));
    }),
  );
}
