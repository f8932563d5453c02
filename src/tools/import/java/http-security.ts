// HttpSecurity and WebSecurity, as a configuration method leaves them.
import { excerpt, type Origin } from '../findings.js';
import type { Application } from '../spring/application.js';
import { type ChainRules, unmatched, withoutAnonymous, withRepeatsJoined } from '../spring/chains.js';
import { type Entry, EVERYTHING, type Match } from '../table/table.js';
import { closedBy, demand, OPEN } from '../table/verdict.js';
import { Configurer, signInEntries } from './configurers.js';
import { accessOf, channelOf } from './demands.js';
import type { Project } from './project.js';
import { Registry, type RegistryOwner } from './registry.js';
import { DIALECTS, matchesIn } from './request-matchers.js';
import { type Call, Closure, Instance, Model, sourceOf, type Value } from './values.js';

const AUTHORIZE = /^authorize(?:Requests|Urls|HttpRequests|Exchange)$/;
const RETURNS_ITSELF =
  /^(?:addFilter\w*|authentication(?:Provider|Manager)|userDetailsService|securityContextRepository|[gs]etSharedObject|build|getOrBuild|and)$/;
const DECIDING_FILTER = /SecurityInterceptor|^AuthorizationFilter$/i;

export class HttpSecurity extends Model {
  override readonly passesAs = /HttpSecurity|^(?:[A-Z]|Object|SecurityBuilder)$/;
  /** Configurers of the project's own, which Spring runs after the method that applies them. */
  readonly applied: Instance[] = [];
  private matches: Match[] | undefined;
  private readonly listedMatches: Match[] = [];
  private style: string | undefined;
  private readonly rules: Entry[] = [];
  private readonly channels: Entry[] = [];
  private readonly parts = new Map<string, Configurer>();
  private unread: Call | undefined;
  private overruled: Entry | undefined;

  constructor(
    private readonly origin: Origin,
    private readonly application: Application,
    private readonly project: Project,
  ) {
    super();
  }

  call(call: Call): Value {
    const { name, args, origin } = call;
    const { application } = this;
    const dialect = DIALECTS.get(name);
    if (AUTHORIZE.test(name)) return this.authorize(name).opened(call);
    if (dialect) {
      this.matches = matchesIn(call, dialect, application).map((match) => ({
        ...match,
        unsure: match.unsure || call.isDoubtful,
      }));
    } else if (name === 'requestMatchers' || name === 'securityMatchers') {
      const add = (match: Match) => {
        this.listedMatches.push(match);
        this.matches = this.listedMatches;
      };
      return this.registry({ add }).opened(call);
    } else if (name === 'requiresChannel') {
      return this.registry({
        verdictOf: channelOf,
        add: (match, verdict) => this.channels.push({ ...match, verdict }),
      }).opened(call);
    } else if (name === 'apply' || name === 'with') {
      if (args[0] instanceof Instance) this.applied.push(args[0]);
      else this.unread = call;
      return name === 'with' ? this : new Configurer(origin, this);
    } else if (name === 'getRegistry') {
      this.escape(call);
    } else if (name.startsWith('addFilter')) {
      this.addFilter(call);
    } else if (!RETURNS_ITSELF.test(name)) {
      if (name === 'redirectToHttps') this.channels.push({ ...EVERYTHING, verdict: channelOf(call) });
      const part = this.parts.get(name) ?? new Configurer(origin, this);
      this.parts.set(name, part);
      return part.opened(call);
    }
    return this;
  }

  /** What `super.configure(http)` does. */
  applyDefaults(call: Call, hasLoginForm: boolean): void {
    this.style ??= 'authorizeRequests';
    this.rules.push({ ...EVERYTHING, unsure: call.isDoubtful, verdict: demand('isAuthenticated()', call.origin) });
    if (hasLoginForm) this.call({ ...call, name: 'formLogin', args: [] });
  }

  override escape({ name, origin }: Call): void {
    this.lose(origin, `rules may be added by ${excerpt(name)}, which cannot be read here`);
    // It may also have narrowed the chain, and left requests to later ones.
    this.matches = (this.matches ?? [EVERYTHING]).map((match) => ({ ...match, unsure: true }));
  }

  finish(): ChainRules & { readonly matches: readonly Match[] } {
    const { application, style, unread } = this;
    const isOld = style !== 'authorizeHttpRequests' && style !== 'authorizeExchange';
    const isAllowed = isOld || (style === 'authorizeHttpRequests' && application.security.before(600));
    const isComplete = this.rules.some(
      ({ path, methods, when, unsure }) => path === '/**' && !methods && !when && !unsure,
    );
    if (unread && !isComplete)
      this.lose(unread.origin, `rules may be added by ${excerpt(unread.source)}, which was not given`);
    const listed = this.overruled ? [this.overruled] : isOld ? withRepeatsJoined(this.rules) : this.rules;
    if (this.parts.get('cors')?.calls.has('disable') === false) {
      application.findings.note(
        undefined,
        'Spring answers CORS preflights before its rules: set `cors`, or they are judged as requests',
      );
    }
    const admitsAnonymous = !this.parts.get('anonymous')?.calls.has('disable');
    const rules = [
      ...signInEntries(this.parts, application),
      ...(admitsAnonymous ? listed : withoutAnonymous(listed, isOld)),
    ];
    const otherwise = style
      ? unmatched(isAllowed, this.origin)
      : { ...OPEN, origins: [this.origin], remark: 'the chain has no rules' };
    return { matches: this.matches ?? [EVERYTHING], rules, channels: this.channels, otherwise };
  }

  private authorize(style: string): Registry {
    this.style = style;
    const { application } = this;
    const isOld = style !== 'authorizeHttpRequests';
    const usesHierarchy = style !== 'authorizeExchange' && (isOld || application.security.before(601) !== true);
    const prefix = application.security.before(isOld ? 506 : 601) ? 'ROLE_' : application.rolePrefix;
    return this.registry({
      verdictOf: (call, match) => accessOf(call, match, { application, origin: call.origin, usesHierarchy }, prefix),
      add: (match, verdict) => this.rules.push({ ...match, verdict }),
    });
  }

  private registry(owner: Pick<RegistryOwner, 'add' | 'verdictOf'>): Registry {
    const lost = (origin: Origin, cause: string) => this.lose(origin, cause, !cause.startsWith('rules may be added'));
    return new Registry({ ...owner, application: this.application, parent: this, lost });
  }

  private addFilter({ args: [filter, neighbour], origin }: Call): void {
    const name = sourceOf(filter);
    const decides =
      DECIDING_FILTER.test(name) ||
      (filter instanceof Instance && this.project.descendsFrom(filter.type, DECIDING_FILTER)) ||
      (/^(?:FilterSecurityInterceptor|AuthorizationFilter)\./.test(sourceOf(neighbour)) &&
        /Security|Access|Permission/i.test(name));
    if (decides) this.lose(origin, `the filter ${excerpt(name)} decides requests in Java code`, true);
    else this.application.findings.note(origin, `what the filter ${excerpt(name)} refuses or answers is not imported`);
  }

  /** Closes what no earlier rule takes, or with `wholly`, the whole chain. */
  private lose(origin: Origin, cause: string, wholly = false): void {
    const entry = { ...EVERYTHING, verdict: closedBy(this.application.findings.gap(origin, cause)) };
    if (wholly) this.overruled ??= entry;
    else this.rules.push(entry);
  }
}

export class WebSecurity extends Model {
  override readonly passesAs = /^(?:WebSecurity|[A-Z]|Object|SecurityBuilder)$/;
  readonly ignored: Entry[] = [];

  constructor(private readonly application: Application) {
    super();
  }

  call(call: Call): Value {
    if (call.name !== 'ignoring') return this;
    return new Registry({
      application: this.application,
      parent: this,
      add: (match, verdict) =>
        this.ignored.push({ ...match, verdict: { ...verdict, remark: 'ignored by Spring Security' } }),
      lost: (origin, cause) => this.application.findings.gap(origin, cause),
    });
  }

  override escape({ name, origin }: Call): void {
    this.application.findings.gap(origin, `paths may be ignored by ${excerpt(name)}, which cannot be read here`);
  }

  /** Takes what a `WebSecurityCustomizer` bean returns. */
  customize(customizer: Value, origin: Origin): void {
    if (customizer instanceof Closure) customizer.run([this]);
    else this.application.findings.gap(origin, 'the paths that this customizer ignores cannot be read');
  }
}
