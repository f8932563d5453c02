// formLogin(), logout() and the other parts of HttpSecurity. Most say nothing about who may pass.
import type { Origin } from '../findings.js';
import type { Application } from '../spring/application.js';
import { type Address, generatedLoginPage, openedExactly, servedByFilter } from '../spring/sign-in.js';
import type { Entry } from '../table/table.js';
import { type Call, Closure, Model, type Value } from './values.js';

/** Remembers the calls made on it. */
export class Configurer extends Model {
  readonly calls = new Map<string, Call>();
  private isInLambda = false;

  constructor(
    readonly origin: Origin,
    private readonly parent: Model,
  ) {
    super();
  }

  call(call: Call): Value {
    const { name, args } = call;
    if (name === 'and') return this.parent;
    if (OF_HTTP_SECURITY.test(name) && !this.isInLambda) return this.parent.call(call);
    if (!call.isDoubtful || name !== 'permitAll') this.calls.set(name, call);
    if (name === 'disable') return this.parent;

    return name.endsWith('Endpoint') && args.length === 0 ? new Configurer(call.origin, this) : this;
  }

  opened({ args: [customizer] }: Call): Value {
    this.isInLambda = true;
    if (customizer instanceof Closure) customizer.run([this]);
    this.isInLambda = false;
    return customizer === undefined ? this : this.parent;
  }

  /** The fallback when it is not set, and undefined when it is set to something unknown. */
  address(setter: string, fallback?: string): Address | undefined {
    const { args: [url] = [fallback], origin = this.origin } = this.calls.get(setter) ?? {};
    return typeof url === 'string' ? { url, origin } : undefined;
  }

  get permitsAll(): boolean {
    const call = this.calls.get('permitAll');
    return call !== undefined && (call.args[0] ?? true) === true;
  }
}

/** The parts of parts are not told apart, so a chain of calls may be back at HttpSecurity before it seems to be. */
const OF_HTTP_SECURITY =
  /^(?:authorize\w*(?:Requests|Urls|Exchange)|(?:ant|mvc|regex|security)Matcher|(?:request|security)Matchers?|requiresChannel|formLogin|oauth2Login|logout|csrf|anonymous|addFilter\w*|apply|with|getRegistry)$/;

/** The rules that come before all that the configuration lists. */
export function signInEntries(parts: ReadonlyMap<string, Configurer>, application: Application): Entry[] {
  const enabled = (name: string) => (parts.get(name)?.calls.has('disable') ? undefined : parts.get(name));
  const served = (address: Address | undefined, ...methods: string[]) =>
    address ? servedByFilter(address, methods, application) : [];
  const [form, oauth, logout] = ['formLogin', 'oauth2Login', 'logout'].map(enabled);
  const page = (form ?? oauth)?.address('loginPage', '/login');
  const entries: Entry[] = [];
  const opened: (Address | undefined)[] = [];
  for (const login of [form, oauth]) {
    if (!login) continue;
    const own = login.address('loginPage', '/login');
    if (!login.calls.has('loginPage') && !form?.calls.has('loginPage') && !oauth?.calls.has('loginPage')) {
      entries.push(...generatedLoginPage('/login', login.origin, application));
    }
    const processing = login.address('loginProcessingUrl', login === form ? own?.url : '/login/oauth2/code/*');
    if (login === form) entries.push(...served(processing, 'POST'));
    else if (!login.calls.has('redirectionEndpoint')) entries.push(...served(processing, 'GET', 'POST'));
    const failure = login.calls.has('failureHandler')
      ? undefined
      : login.address('failureUrl', own && `${own.url}?error`);
    if (login.permitsAll) opened.push(own, processing, failure);
  }
  if (oauth && !oauth.calls.has('authorizationEndpoint')) {
    entries.push(...served({ url: '/oauth2/authorization/*', origin: oauth.origin }, 'GET'));
  }
  if (logout && !logout.calls.has('logoutRequestMatcher')) {
    const methods = parts.get('csrf')?.calls.has('disable') ? ['GET', 'POST', 'PUT', 'DELETE'] : ['POST'];
    entries.push(...served(logout.address('logoutUrl', '/logout'), ...methods));
  }
  if (logout?.permitsAll && !logout.calls.has('logoutSuccessHandler')) {
    opened.push(logout.address('logoutSuccessUrl', `${page?.url ?? '/login'}?logout`));
  }
  return [
    ...entries,
    ...openedExactly(
      opened.filter((address) => address !== undefined),
      application,
    ),
  ];
}
