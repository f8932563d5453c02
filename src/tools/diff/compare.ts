// Tries callers on each kind of request that two tables may treat differently.

import { describedRequest, exampleHost, urlOf } from '../../gateway/described-request.js';
import { screenedPaths } from '../../gateway/stages/route.js';
import { Refused } from '../../http/refusal.js';
import type { Pattern } from '../../policy/patterns/pattern.js';
import type { Match } from '../../policy/rules/table.js';
import { Clues } from './clues.js';
import { Findings } from './findings.js';
import { ALWAYS } from './meaning.js';
import { describeProbe, type Probe, probesFor, type Target } from './probes.js';
import type { Side } from './side.js';
import { changedTerms, effectOf, type Terms, termsOf, verdictOf } from './verdict.js';
import { type Stop, walk } from './walk.js';

/** What one side asks of the requests to one target. */
interface Demand {
  /** Undefined when nobody passes. */
  readonly matches: readonly Match<unknown>[] | undefined;
  /** Two demands of one form admit the same callers. */
  readonly form: string;
  readonly clues: readonly Clues[];
  readonly terms: Terms;
}

const USUAL_METHODS = ['GET', 'POST', 'PUT', 'DELETE', 'PATCH', 'OPTIONS', 'PROPFIND', 'REPORT', 'SEARCH'];
const MOST_PROBES = 4000;
/** Where each may be a call to a service, or once `PROBE_BUDGET` is spent. */
const FEW_PROBES = 60;
const PROBE_BUDGET = 300_000;

export async function compareTables(before: Side, after: Side, asIfEnforced: boolean) {
  const comparison = new Comparison(before, after, asIfEnforced);
  const tables = [
    before.ruleEntries(asIfEnforced),
    after.ruleEntries(asIfEnforced),
    before.routeEntries(asIfEnforced),
    after.routeEntries(asIfEnforced),
  ] as const;
  const isComplete = await walk(tables, (stop) => comparison.visit(stop));
  if (!isComplete)
    comparison.doubts.add('The patterns combine in too many ways, so only the shorter paths were tried.');
  return { changes: comparison.findings.all, doubts: [...comparison.doubts] };
}

class Comparison {
  readonly findings = new Findings();
  readonly doubts = new Set<string>();
  private readonly visited = new Set<string>();
  /** The probes that showed a change, for pairs of demands that only the caller's authorities decide. */
  private readonly witnesses = new Map<string, readonly Probe[]>();
  private probed = 0;

  constructor(
    private readonly before: Side,
    private readonly after: Side,
    private readonly asIfEnforced: boolean,
  ) {}

  async visit({ path, entries, sampled }: Stop): Promise<void> {
    if (sampled) this.doubts.add(`Only samples were tried of the paths that \`${sampled.text}\` tells apart.`);
    const named = new Set(entries.flatMap(({ methods }) => [...(methods ?? [])]));
    const methods = [...named, ...USUAL_METHODS.filter((method) => !named.has(method)).slice(0, 1)];
    const written = new Set(entries.flatMap(({ hosts }) => hosts ?? []));
    const unnamed = (host: string): string => (written.has(host) ? unnamed(`x${host}`) : host);
    const hosts = new Set([...written].map((host) => (host.includes('*') ? unnamed(exampleHost(host)) : host)));
    for (const host of [hosts.has('localhost') ? 'other.invalid' : undefined, ...hosts]) {
      for (const spelling of path ? [path, `${path}/`] : ['/']) {
        for (const method of methods) await this.compareAt({ method, host, path: spelling });
      }
    }
  }

  private async compareAt(target: Target): Promise<void> {
    const [old, next] = [this.demandOf(this.before, target), this.demandOf(this.after, target)];
    const terms = old.matches && next.matches ? changedTerms(old.terms, next.terms) : [];
    if (old.form === next.form && terms.length === 0) return;

    const matches = [...(next.matches ?? []), ...(old.matches ?? [])];
    const question = JSON.stringify([old.form, next.form, terms]);
    const region = JSON.stringify([
      question,
      target.method,
      matches.map(({ rule, pattern }) => [rule.id, pattern.text]),
    ]);
    if (this.visited.has(region)) return;
    this.visited.add(region);

    const patterns = matches.map(({ pattern }) => pattern);
    const isOutside = matches.some(({ rule }) => rule.inputs.has('outside'));
    const known = this.witnesses.get(question);
    const most = isOutside || this.probed > PROBE_BUDGET ? FEW_PROBES : MOST_PROBES;
    const { probes, doubt } = known
      ? { probes: known, doubt: undefined }
      : probesFor(Clues.of(old.clues), Clues.of(next.clues), this.after.snapshot.settings.rolePrefix, most);
    const trial = await this.tryOut(probes, target, patterns);
    const reason = trial.doubt ?? (isOutside ? 'it calls a plugin, a query or a service' : doubt);
    if (!known && !reason) this.witnesses.set(question, trial.witnesses);
    const rules = [...new Set(matches.map(({ rule }) => `\`${rule.id}\``))];
    if (reason) this.doubts.add(`Only samples were tried for ${rules.join(' and ')}: ${reason}.`);
  }

  private async tryOut(probes: readonly Probe[], target: Target, patterns: readonly Pattern[]) {
    const witnesses: Probe[] = [];
    for (const probe of probes) {
      this.probed++;
      const described = describeProbe(probe, target, patterns);
      const before = await verdictOf(this.before, described, this.asIfEnforced);
      const after = await verdictOf(this.after, described, this.asIfEnforced);
      if ([before, after].some(({ answer }) => answer.reason === 'unavailable')) {
        return { witnesses, doubt: 'a service that it asks did not answer' };
      }
      const effect = effectOf(before, after);
      if (!effect) continue;
      const { request, caller } = describeProbe(probe, target, patterns, this.concealed);
      this.findings.add(effect, request, caller, before, after);
      witnesses.push(probe);
    }
    return { witnesses, doubt: undefined };
  }

  private readonly concealed = (text: string) =>
    [this.before, this.after].reduce((shown, { snapshot }) => snapshot.configuration.problems.concealed(shown), text);

  private demandOf(side: Side, { method, host, path }: Target): Demand {
    const { snapshot } = side;
    const request = describedRequest({ method, url: urlOf(path, host) });
    const closed = { matches: undefined, form: 'closed', clues: [], terms: termsOf(side, [], undefined) };
    let paths: readonly string[];
    try {
      paths = screenedPaths(request, snapshot.settings);
    } catch (error) {
      if (error instanceof Refused) return closed;
      throw error;
    }
    const destination = side.destinationOf(snapshot.routes.find(request));
    const { matches, uncovered } = side.enforces(this.asIfEnforced)
      ? snapshot.table.select(request, paths, this.asIfEnforced)
      : { matches: [], uncovered: false };
    if (!destination || uncovered || snapshot.endpoints.find(request)) return closed;
    if (matches.some(({ rule }) => rule.access.constant === false)) return closed;
    const meanings = matches.map(({ rule, pattern }) => side.meaningOf(rule, pattern));
    const forms = new Set(meanings.map(({ form }) => form).filter((form) => form !== ALWAYS));
    const clues = meanings.map((meaning) => meaning.clues);
    return { matches, form: [...forms].sort().join(), clues, terms: termsOf(side, matches, destination) };
  }
}
