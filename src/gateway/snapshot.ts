// Compiles a configuration into everything that a request needs. Building connects to nothing that it need not read.
import type { Problem } from '../core/problems.js';
import type { Lease, Resources } from '../core/resources.js';
import type { Telemetry } from '../core/telemetry.js';
import { Arrivals } from '../http/arrival.js';
import { MemoryBudget } from '../http/memory-budget.js';
import type { Request } from '../http/request.js';
import { IdentityChain } from '../identity/chain.js';
import type { Identifier } from '../identity/identification.js';
import type { IdentityContext, IdentityEntry } from '../identity/kind.js';
import { RivalSessions } from '../identity/rival-sessions.js';
import { createDenied, type Denied } from '../login/denied.js';
import { createLogin, type Login, meEndpoint } from '../login/login.js';
import { isSessionToken } from '../login/sessions/token.js';
import { createLanguage } from '../policy/expressions/language.js';
import { compileRules } from '../policy/rules/entries.js';
import { RuleTable } from '../policy/rules/table.js';
import { decisionServices } from '../policy/services/services.js';
import { createAnswerStyle, type RouteStyle } from '../protect/answer-style.js';
import { type Csrf, createCsrf } from '../protect/csrf.js';
import { createAssertion } from '../proxy/assertion.js';
import { IdentityHeaders } from '../proxy/identity-headers.js';
import { openDatabase } from '../store/open-database.js';
import { openStore } from '../store/open-store.js';
import type { Store } from '../store/store.js';
import type { Configuration } from './configuration.js';
import { Endpoints, jwksEndpoint } from './endpoints.js';
import { entitlementEndpoints } from './entitlements.js';
import { compileObligations, type Obligations } from './obligations.js';
import { Routes } from './routes.js';
import type { GatewaySettings } from './settings.js';

/** Immutable. A request sees one snapshot from start to end. */
export interface Snapshot {
  readonly configuration: Configuration;
  readonly settings: GatewaySettings;
  readonly warnings: readonly Problem[];
  /** Why rules from SQL are not loaded; empty when the table is whole. Until then `lease.whyNotReady()` says so. */
  readonly missingRules: readonly Problem[];
  /** Its hold on pools and caches. Whoever builds a snapshot releases this. */
  readonly lease: Lease;
  readonly store: Store;
  readonly arrivals: Arrivals;
  /** For answers that belong to no route. */
  readonly style: RouteStyle;
  readonly routes: Routes;
  readonly endpoints: Endpoints;
  readonly identifier: Identifier;
  /** One for each entry of `identity:`. */
  readonly identities: readonly IdentityEntry[];
  readonly rivalSessions: RivalSessions;
  readonly table: RuleTable<Obligations>;
  readonly login: Login | undefined;
  readonly denied: Denied;
  readonly csrf: Csrf;
  readonly identityHeaders: IdentityHeaders;
  /** The cookies that no backend is to see. */
  readonly ownCookies: readonly string[];
  readonly budget: MemoryBudget;
}

export interface Surroundings extends Telemetry {
  readonly resources: Resources;
  requestRebuild(): void;
}

/** Throws `ConfigError`. */
export async function buildSnapshot(configuration: Configuration, surroundings: Surroundings): Promise<Snapshot> {
  const lease = surroundings.resources.lease();
  try {
    return await compile(configuration, lease, surroundings);
  } catch (error) {
    await lease.release();
    throw error;
  }
}

async function compile(configuration: Configuration, lease: Lease, surroundings: Surroundings): Promise<Snapshot> {
  const { settings, environment, environments } = configuration;
  const { log, meter, requestRebuild } = surroundings;
  const { limits, server } = settings;
  const problems = configuration.problems.copy();
  const base = { environment, problems, resources: lease, log, meter };
  const context: IdentityContext = {
    ...base,
    store: openStore(settings.redis, base),
    database: settings.database && openDatabase(settings.database, base),
    hasTrustedProxies: server.trustedProxies.written.length > 0,
    asksForCertificates: server.tls?.requestCert === true,
  };
  if (server.workers.value !== 1 && !context.store.shared) {
    const cause = 'several workers cannot share the in-process store: each would have its own sessions and rate limits';
    problems.error(server.workers.place, cause, 'set `redis.url`, or `workers: 1`');
  }

  const language = await createLanguage(settings, context, await decisionServices(settings.decisionServices, context));
  const missingRules: Problem[] = [];
  const ruleContext = { ...context, language, environments, missingRules, requestRebuild };
  const rules = await compileRules(settings.rules, ruleContext, (entry, rule) =>
    compileObligations(entry, rule, ruleContext),
  );
  const csrf = createCsrf(settings.csrf);
  const identify = (request: Request) => identifier.identify(request);
  const isCrossSite = (request: Request) => csrf.isCrossSite(request, (routes.find(request) ?? snapshot).style.cors);
  const login = settings.login && (await createLogin(settings.login, { ...context, isCrossSite }));
  const identities = await Promise.all(
    settings.identity.map(async ({ type, from, create }) => ({ kind: type, from, identifier: await create(context) })),
  );
  const listed = identities.map(({ identifier }) => identifier);
  const identifier: Identifier = new IdentityChain(login ? [login.identifier, ...listed] : listed);

  const assertion = settings.forward.assertion && (await createAssertion(settings.forward.assertion, context));
  const identityHeaders = new IdentityHeaders(settings.forward, assertion, language, context);
  const ownCookies = [...(login?.cookieNames ?? []), ...csrf.ownCookies];
  const routes = new Routes(
    settings.routes,
    settings,
    { limits, reservedHeaders: identityHeaders.names, ownCookies },
    context,
  );
  const endpoints = new Endpoints([
    ...(login?.endpoints ?? []),
    meEndpoint(identify, settings.login, settings.denied),
    ...entitlementEndpoints(() => snapshot),
    ...(assertion ? [jwksEndpoint(assertion)] : []),
  ]);
  const style = createAnswerStyle([settings], context);

  problems.throwIfErrors();
  const snapshot: Snapshot = {
    configuration,
    settings,
    warnings: problems.all,
    missingRules,
    lease,
    store: context.store,
    arrivals: new Arrivals(server.trustedProxies.ranges),
    style,
    routes,
    endpoints,
    identifier,
    identities,
    rivalSessions: new RivalSessions(identities, login ? isSessionToken : () => false),
    login,
    table: await RuleTable.of(rules, settings.paths.nearMatches),
    denied: createDenied(settings.denied, login),
    csrf,
    identityHeaders,
    ownCookies,
    budget: lease.keep('memory budget', limits.inspectedTotal, () => new MemoryBudget(limits.inspectedTotal)),
  };
  return snapshot;
}
