// Works out what holds for the whole application before any rule is read.
import type { Findings } from './findings.js';
import type { Source } from './sources.js';
import type { Application } from './spring/application.js';
import type { Roles } from './spring/roles.js';
import { Settings } from './spring/settings.js';
import { type Version, Versions, versionsInBuild } from './spring/versions.js';
import { dispatcherPaths, versionsInXml } from './xml/contexts.js';
import type { Beans } from './xml/documents.js';

export interface ImportOptions {
  readonly upstream: string;
  readonly springSecurity?: Version | undefined;
  readonly profiles?: readonly string[] | undefined;
  readonly contextPath?: string | undefined;
}

/** A choice that only the person who imports can make. */
export class ImportError extends Error {
  override readonly name = 'ImportError';
}

/** Names that only some versions of Spring Security have, or run with: from, and until before. */
const SIGNS: readonly (readonly [RegExp, Version, Version])[] = [
  [/\bextends\s+(?:WebSecurity|ResourceServer)ConfigurerAdapter\b|\.(?:ant|mvc|regex)Matchers\(/, 302, 600],
  [/^import jakarta\.(?:servlet|annotation|persistence|validation)\./m, 600, Infinity],
  [/^import javax\.servlet\./m, 0, 600],
  [/\.mvcMatchers?\(|@(?:Get|Post|Put|Delete)Mapping\b/, 401, Infinity],
  [/\.authorizeRequests\(/, 302, 700],
  [/\.authorizeHttpRequests\(|@EnableMethodSecurity\b/, 505, Infinity],
  [/\.requestMatchers\(\s*(?:"|HttpMethod\.)|\.securityMatchers?\(/, 508, Infinity],
  [/RoleHierarchyImpl\.(?:fromHierarchy|with\w+Prefix)\(/, 603, Infinity],
];

const PLAIN_PATH = /^(?:\/[\w~@+-][\w.~@+-]*)*$/;

export function survey(
  sources: readonly Source[],
  beans: Beans,
  roles: Roles,
  options: ImportOptions,
  findings: Findings,
): Application {
  const mentions = (sign: RegExp) => sources.some(({ text }) => sign.test(text));
  const java = sources
    .filter(({ file }) => file.endsWith('.java'))
    .map(({ text }) => text.replace(/^\s*(?:\/\/|\/?\*).*/gm, ''));
  const build = versionsInBuild(sources);
  let security = versionsInXml(build.security, beans);
  for (const [sign, from, until] of SIGNS)
    if (java.some((text) => sign.test(text))) security = security.narrowed(from, until);
  const settings = new Settings(sources, options.profiles);
  const servletPaths = [
    ...settings.all('spring.mvc.servlet.path', 'server.servlet.path', 'server.servlet-path'),
    ...dispatcherPaths(beans),
  ].map((path) => path.replace(/\/\*?$/, ''));
  const odd = servletPaths.find((path) => !PLAIN_PATH.test(path));
  if (odd !== undefined)
    findings.gap(undefined, `the servlet path ${odd} is not known, so controllers are held to their checks under any`);
  const bases = odd !== undefined ? ['/**'] : servletPaths.length > 0 ? [...new Set(servletPaths)] : [''];
  const prefixes = odd === undefined ? pathPrefixesIn(java, findings) : [];
  return {
    security: options.springSecurity ? Versions.exactly(options.springSecurity) : security,
    boot: build.boot,
    settings,
    profiles: options.profiles,
    contextPath: contextPathOf(settings, options, findings),
    servletPaths: bases,
    handlerBases: bases.flatMap((base) => ['', ...prefixes].map((prefix) => base + prefix)),
    tunesSlashes: mentions(/setUseTrailingSlashMatch|setMatchOptionalTrailingSeparator|\btrailing-slash=/),
    tunesSuffixes: mentions(/setUse(?:Registered)?SuffixPatternMatch|suffix-pattern|SuffixPattern\s*[=:]/),
    rolePrefix: roles.prefix,
    hasRoleHierarchy: roles.hierarchy.size > 0,
    findings,
    standIns: new Map(),
  };
}

/** Which controllers get such a prefix is decided by Java code, so each is held to its checks with it and without. */
function pathPrefixesIn(java: readonly string[], findings: Findings): string[] {
  const prefixes = java
    .flatMap((text) => [...text.matchAll(/\.(?:addPathPrefix|setPathPrefixes)\(\s*(?:"\/?([^"]*?)\/?"\s*,)?/g)])
    .map(([, prefix]) => (prefix && PLAIN_PATH.test(`/${prefix}`) ? `/${prefix}` : undefined));
  if (prefixes.every((prefix) => prefix !== undefined)) return [...new Set(prefixes)];
  findings.gap(
    undefined,
    'a path prefix of Spring MVC is not known, so controllers are held to their checks under any',
  );
  return ['/**'];
}

/** The part of the context path that clients send: the gateway adds the base path of the upstream itself. */
function contextPathOf(settings: Settings, { contextPath, upstream }: ImportOptions, findings: Findings): string {
  const base = new URL(upstream).pathname.replace(/\/$/, '');
  const written =
    contextPath === undefined
      ? settings.all('server.servlet.context-path', 'server.context-path', 'spring.webflux.base-path')
      : [contextPath];
  const [path = base, ...others] = new Set(written.map((one) => one.replace(/\/$/, '')));
  if (others.length > 0 || !PLAIN_PATH.test(path)) {
    throw new ImportError(
      `The context path is given as ${written.join(' and ')}. Name a plain one with --context-path.`,
    );
  }
  if (!`${path}/`.startsWith(`${base}/`)) {
    throw new ImportError(
      `The path of the upstream, ${base}, must be the context path or its start, but that is ${path || '/'}.`,
    );
  }
  if (path !== base) findings.note(undefined, `every path starts with the context path, ${path.slice(base.length)}`);
  return path.slice(base.length);
}
