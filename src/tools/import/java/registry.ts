// authorizeRequests() and its kin: matchers, each followed by what they demand.
import { excerpt, type Origin } from '../findings.js';
import type { Application } from '../spring/application.js';
import { doubted } from '../spring/chains.js';
import { EVERYTHING, type Match } from '../table/table.js';
import { demand, expressionOf, type Verdict } from '../table/verdict.js';
import { DIALECTS, matchesIn } from './request-matchers.js';
import { type Call, Closure, Model, type Value } from './values.js';

/** What a registry does with its matchers. */
export interface RegistryOwner {
  readonly application: Application;
  /** What `and()` returns to. */
  readonly parent: Model;
  /** Reads the call that follows the matchers. Without it, they stand alone, as in `ignoring()`. */
  readonly verdictOf?: (call: Call, match: Match) => Verdict;
  add(match: Match, verdict: Verdict): void;
  /** Something may have added or changed rules unseen. */
  lost(origin: Origin, cause: string): void;
}

const HARMLESS =
  /^(?:expressionHandler|filterSecurityInterceptorOncePerRequest|shouldFilterAllDispatcherTypes|channelProcessors)$/;

export class Registry extends Model {
  constructor(private readonly owner: RegistryOwner) {
    super();
  }

  /** Takes the lambda of the newer style, if there is one. */
  opened(call: Call): Value {
    const [customizer] = call.args;
    if (customizer === undefined) return this;
    if (customizer instanceof Closure) customizer.run([this]);
    else if (!/withDefaults\(\)$/.test(call.source)) this.escape({ ...call, name: call.source });
    return this.owner.parent;
  }

  call(call: Call): Value {
    const { owner } = this;
    const { name, origin } = call;
    const dialect = DIALECTS.get(name.replace(/s$/, ''));
    if (dialect || /^any(?:Request|Exchange)$/.test(name) || name === 'matchers') {
      const read = (servletPath?: string) => {
        const matches = name.startsWith('any')
          ? [EVERYTHING]
          : matchesIn(call, dialect ?? 'path', owner.application, servletPath);
        return call.isDoubtful ? doubted(matches, doubtAt(origin, matches, owner.application)) : matches;
      };
      if (owner.verdictOf) return new Matched(read, origin, this, owner);
      for (const match of read()) owner.add(match, demand('permitAll', origin));
    } else if (name === 'and') {
      return owner.parent;
    } else if (!HARMLESS.test(name) && !onlyPublishesEvents(call)) {
      owner.lost(origin, `${excerpt(`${name}(${call.source})`)} may change how requests are decided`);
    }
    return this;
  }

  override escape({ name, origin }: Call): void {
    this.owner.lost(origin, `rules may be added by ${excerpt(name)}, which cannot be read here`);
  }
}

function onlyPublishesEvents({ name, source }: Call): boolean {
  return name === 'withObjectPostProcessor' && /\.setPublish/.test(source) && !/\.set(?!Publish)/.test(source);
}

function doubtAt(origin: Origin, matches: readonly Match[], { findings }: Application) {
  return (
    matches.find(({ gap }) => gap)?.gap ?? findings.gap(origin, 'whether this rule is added is known only at run time')
  );
}

/** Matchers that wait for their demand. */
class Matched extends Model {
  private servletPath: string | undefined;
  private isNegated = false;

  constructor(
    private readonly read: (servletPath?: string) => readonly Match[],
    private readonly origin: Origin,
    private readonly registry: Registry,
    private readonly owner: RegistryOwner,
  ) {
    super();
  }

  call(call: Call): Value {
    const { owner, origin } = this;
    const [first] = call.args;
    if (call.name === 'not') this.isNegated = !this.isNegated;
    else if (call.name === 'servletPath' && typeof first === 'string') this.servletPath = first;
    else {
      const matches = this.read(this.servletPath);
      for (const match of call.isDoubtful ? doubted(matches, doubtAt(origin, matches, owner.application)) : matches) {
        const verdict = owner.verdictOf?.(call, match) ?? demand('denyAll');
        const isTurned = this.isNegated && verdict.gaps.length === 0;
        const terms = isTurned ? [`!(${expressionOf(verdict)})`] : this.isNegated ? ['denyAll'] : verdict.terms;
        owner.add(match, { ...verdict, terms, origins: [origin] });
      }
      return this.registry;
    }
    return this;
  }

  override escape(call: Call): void {
    this.registry.escape(call);
  }
}
