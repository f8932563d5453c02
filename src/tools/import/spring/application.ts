import type { Findings } from '../findings.js';
import type { Settings } from './settings.js';
import type { Version, Versions } from './versions.js';

/** What is known of the application as a whole, and so shapes the reading of every rule. */
export interface Application {
  readonly security: Versions;
  readonly boot: Version | undefined;
  readonly settings: Settings;
  /** Undefined when nobody said which are active. */
  readonly profiles: readonly string[] | undefined;
  /** What stands before every path of the application, as the gateway sees it. */
  readonly contextPath: string;
  /** Where Spring MVC is mapped below that; empty text for the root. */
  readonly servletPaths: readonly string[];
  /** Those, and each with a prefix that MVC may add to the paths of controllers. */
  readonly handlerBases: readonly string[];
  /** Whether the project sets MVC's matching of trailing slashes, or of suffixes, itself. */
  readonly tunesSlashes: boolean;
  readonly tunesSuffixes: boolean;
  readonly rolePrefix: string;
  readonly hasRoleHierarchy: boolean;
  readonly findings: Findings;
  /** Policies that stand in for Java code, by signature, with the source of their first call. */
  readonly standIns: Map<string, string>;
}

/** Whether MVC's `/a` matches `/a/`. Undefined when it may. */
export function matchesSlashes({ tunesSlashes, security }: Application): boolean | undefined {
  return tunesSlashes ? undefined : security.before(600);
}

/** Whether MVC's `/a` matches `/a.html`. Undefined when it may. */
export function matchesSuffixes({ tunesSuffixes, boot, security }: Application): boolean | undefined {
  if (tunesSuffixes) return undefined;
  if (boot !== undefined) return boot < 200;
  // The default changed with Framework 5.3, which Security 5.5 needs and earlier versions may run on.
  return security.before(505) === false ? false : security.before(500) || undefined;
}
