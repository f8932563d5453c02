// Every part of a project that guards requests, joined so that all must allow.
import { excerpt } from './findings.js';
import { Controllers } from './java/controllers.js';
import type { Project } from './java/project.js';
import { SecurityConfigs } from './java/security-configs.js';
import { Unreadable } from './java/statements.js';
import type { Source } from './sources.js';
import type { Application } from './spring/application.js';
import { type Chain, tableOfChains, takesAll } from './spring/chains.js';
import { type Handler, tableOfHandlers } from './spring/handlers.js';
import { combined, type Table, tableOf, within } from './table/table.js';
import { closedBy, demand, OPEN, type Verdict } from './table/verdict.js';
import { unreadBarriers } from './unread-code.js';
import { propertyRules } from './url-properties.js';
import { missingImport, xmlBarriers, xmlChains } from './xml/contexts.js';
import type { Beans, XmlFile } from './xml/documents.js';

interface Parts {
  readonly sources: readonly Source[];
  readonly project: Project;
  readonly xml: readonly XmlFile[];
  readonly beans: Beans;
}

const because = (remark: string, expression: string): Verdict => ({ ...demand(expression), remark });
const BOOT_DEFAULT = because("Spring Boot's own chain", 'isAuthenticated()');
const NO_CHAIN = because('no filter chain matches, so Spring Security does not look', 'permitAll');
const UNSAID = because('the files given say nothing of other paths', 'denyAll');

export function projectTable(parts: Parts, application: Application): Table {
  const { findings, contextPath } = application;
  const barriers = [
    ...unreadBarriers(parts.sources, parts.project, application),
    ...xmlBarriers(parts.xml, application),
  ];
  try {
    const table =
      guardsOf(parts, application) ??
      tableOf([], barriers.length > 0 ? UNSAID : closedBy(findings.gap(undefined, 'no rules were found')));
    return within(
      { path: `${contextPath}/**` },
      barriers.length > 0 ? tableOf([...barriers, { path: '/**', table }], UNSAID) : table,
    );
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    return tableOf([], closedBy(findings.gap(error.origin, error.message)));
  }
}

function guardsOf(parts: Parts, application: Application): Table | undefined {
  const { handlers } = new Controllers(parts.project, application);
  const urls = urlTables(parts, application);
  if (urls.length > 0) {
    const needed = handlers.some(({ isGuarded }) => isGuarded) ? [tableOfHandlers(handlers.map(silent), OPEN)] : [];
    return [...urls, ...needed].reduce((table, next) => combined(next, table));
  }
  if (handlers.length === 0) return undefined;
  application.findings.note(
    undefined,
    'no URL rules were found, so a handler without a check of its own needs a sign-in',
  );
  const signedIn = (handler: Handler) => ({ ...handler, verdict: { ...handler.verdict, terms: BOOT_DEFAULT.terms } });
  // With no chain behind them, a handler that may not match must not be held to a refusal of everything else.
  const known = tableOf(
    handlers.flatMap((one) => [one, ...one.variants]).map(({ path, methods }) => ({ path, methods, verdict: OPEN })),
    UNSAID,
  );
  const checks = tableOfHandlers(
    handlers.map((handler) => (handler.isGuarded ? handler : signedIn(handler))),
    OPEN,
  );
  return combined(checks, application.boot ? tableOf([], BOOT_DEFAULT) : known);
}

/** A handler that demands nothing gets a rule only where it takes requests from one that does. */
function silent(handler: Handler): Handler {
  return handler.isGuarded ? handler : { ...handler, verdict: OPEN };
}

/** What becomes of a request that none of the XML chains takes. */
function pastChains(chains: readonly Chain[], { xml, sources }: Parts, { findings }: Application): Verdict {
  const missing = chains.some(takesAll) ? undefined : missingImport(xml, sources);
  if (!missing) return NO_CHAIN;
  const text = `further chains may be in ${excerpt(missing.attributes.get('resource') ?? '')}, which was not given`;
  return closedBy(findings.gap(missing.origin, text));
}

function urlTables(parts: Parts, application: Application): Table[] {
  const { sources, project, beans } = parts;
  const { findings } = application;
  const java = new SecurityConfigs(project, application);
  const xml = xmlChains(beans, application);
  const listed = sources
    .filter(
      ({ file, isNamed }) =>
        /\.(?:properties|ya?ml)$/.test(file) || (isNamed && !/\.(?:java|xml|kts?|groovy|scala|gradle)$/.test(file)),
    )
    .map((source) => propertyRules(source, application))
    .filter(({ length }) => length > 0);
  const chains = [
    ...(java.chains.length > 0
      ? [tableOfChains(java.chains, java.mayAllBeAbsent && xml.length === 0 ? BOOT_DEFAULT : NO_CHAIN, findings)]
      : []),
    ...(xml.length > 0 ? [tableOfChains(xml, pastChains(xml, parts, application), findings)] : []),
  ];
  const tables = [...chains, ...listed.map((rules) => tableOf(rules, OPEN))];
  if (chains.length > 0 || listed.length === 0) return tables;
  return [
    ...tables,
    tableOf(
      listed.flat().map((rule) => ({ ...rule, verdict: OPEN })),
      UNSAID,
    ),
  ];
}
