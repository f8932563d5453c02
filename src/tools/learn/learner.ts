// Turns what the backend served, and to whom, into rules that would have let just that through.
import { Authorities, type Evidence } from './evidence.js';
import { requestIn } from './log-lines.js';
import { type PathNode, PathTree } from './path-tree.js';

export interface ProposedRule {
  readonly path: readonly string[];
  readonly methods: string[];
  readonly access: string;
  /** Those that were served. */
  requests: number;
  anonymous: number;
  refused: number;
  /** Some of those that its callers held. */
  authorities: readonly string[];
}

const MOST_HOSTS = 10;
const HOST = /^[\w.-]{1,253}$/;

export class Learner {
  readonly counts = {
    lines: 0,
    served: 0,
    /** 401, 403, and redirects of callers who were not signed in, which mostly lead to a login page. */
    refused: 0,
    /** Other statuses and hosts, and what the gateway answered itself. */
    ignored: 0,
    /** Served, but no pattern can name the path or there was no room for it. */
    leftOut: 0,
    foreign: 0,
  };
  readonly hosts = new Set<string>();
  private readonly authorities = new Authorities();
  private readonly tree = new PathTree(this.authorities);

  constructor(private readonly onlyHost?: string) {}

  readonly take = (line: string): void => {
    this.counts.lines++;
    this.counts[this.learnFrom(line)]++;
  };

  /** Words come before variables, since the first match wins. */
  propose(): ProposedRule[] {
    this.tree.fold(true);
    return [...rulesUnder(this.tree.root, '', 0, false)];
  }

  private learnFrom(line: string): Exclude<keyof Learner['counts'], 'lines'> {
    const request = requestIn(line);
    if (!request) return 'foreign';
    const { host, path, status, authorities, isOwnAnswer } = request;
    if (this.onlyHost !== undefined && host !== this.onlyHost) return 'ignored';
    const isRedirect = status >= 300 && status < 400 && status !== 304;
    const isRefused = status === 401 || status === 403 || (isRedirect && !authorities && !isOwnAnswer);
    if (path.startsWith('/_auth/') || (!isRefused && (isOwnAnswer || status >= 400))) return 'ignored';

    const evidence = this.tree.evidenceFor(path, request.method === 'HEAD' ? 'GET' : request.method);
    if (isRefused) {
      if (evidence) evidence.refused++;
      return 'refused';
    }
    if (!evidence) return 'leftOut';
    if (this.hosts.size < MOST_HOSTS && HOST.test(host)) this.hosts.add(host);
    if (authorities?.length) {
      const held = this.authorities.count(authorities);
      if (held.length === 0 || !evidence.admit(held, this.authorities)) return 'leftOut';
    }
    evidence.hasBareUser ||= authorities?.length === 0;
    evidence[authorities ? 'signedIn' : 'anonymous']++;
    return 'served';
  }
}

/** `isBesideVariable`: a later rule may match these paths too. */
function* rulesUnder(
  node: PathNode,
  path: string,
  variables: number,
  isBesideVariable: boolean,
): Generator<ProposedRule> {
  const methods = [...node.byMethod].sort(([a], [b]) => (a < b ? -1 : 1));
  // What was only ever refused needs no rule, unless it could fall to another or is part of something that is used.
  if (isBesideVariable || methods.some(([, { served }]) => served > 0)) {
    const paths = node.endings.toSorted().map((ending) => path + ending);
    yield* rulesFor(paths, methods);
  }
  for (const [, child] of [...node.words].sort(([a], [b]) => (a < b ? -1 : 1))) {
    const word = child.spellings.length > 1 ? `{${child.spellings.join()}}` : child.spellings[0];
    yield* rulesUnder(child, `${path}/${word}`, variables, isBesideVariable || node.variable !== undefined);
  }
  if (node.variable) {
    yield* rulesUnder(node.variable, `${path}/{id${variables ? variables + 1 : ''}}`, variables + 1, isBesideVariable);
  }
}

function rulesFor(path: readonly string[], methods: readonly (readonly [string, Evidence])[]): Iterable<ProposedRule> {
  const byAccess = new Map<string, ProposedRule>();
  for (const [method, evidence] of methods) {
    const access = accessFor(evidence);
    const rule = byAccess.get(access) ?? {
      path,
      methods: [],
      access,
      requests: 0,
      anonymous: 0,
      refused: 0,
      authorities: [],
    };
    byAccess.set(access, rule);
    rule.methods.push(method);
    rule.requests += evidence.served;
    rule.anonymous += evidence.anonymous;
    rule.refused += evidence.refused;
    rule.authorities = [...new Set([...rule.authorities, ...evidence.seen.map(({ name }) => name)])].sort();
  }
  return byAccess.values();
}

function accessFor({ served, anonymous, hasBareUser, needed }: Evidence): string {
  if (served === 0) return 'denyAll';
  if (anonymous > 0) return 'permitAll';
  if (hasBareUser) return 'isAuthenticated()';
  return `${needed.length > 1 ? 'hasAnyAuthority' : 'hasAuthority'}(${needed.map(textLiteral).join(', ')})`;
}

/** The configuration would take `${` and `ENC(` for its own, so those are written in two parts. */
function textLiteral(text: string): string {
  return `'${text.replaceAll("'", "''").replace(/\$(?=\{)|ENC(?=\()/g, "$&' + '")}'`;
}
