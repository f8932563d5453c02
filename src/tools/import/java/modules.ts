// Beans that Spring Security 7 applies to every HttpSecurity before a chain's own method gets it.
import type { Application } from '../spring/application.js';
import { conditionsOn } from './conditions.js';
import { annotated, type Member } from './declarations.js';
import { Evaluator } from './evaluator.js';
import type { HttpSecurity } from './http-security.js';
import type { Project } from './project.js';
import { Unreadable } from './statements.js';
import { Closure, Instance } from './values.js';

const CUSTOMIZER =
  /^(?:Throwing)?Customizer\s*<\s*(?:((?:Server)?HttpSecurity)\s*>|.*(?:MatcherRegistry|AuthorizeExchangeSpec))/s;
const ADDS_DEMANDS =
  /^\s*@EnableMultiFactorAuthentication\((?!\s*authorities\s*=\s*\{\s*\})|\bAuthorizationManagerFactories\s*\.|\.setAdditionalAuthorization\(/m;

export class Modules {
  private readonly customizers: Member[];
  /** They surely exist, and in a known order. */
  private readonly areSure: boolean;
  private readonly factory: Unreadable | undefined;

  constructor(project: Project, application: Application) {
    const isOlder = application.security.before(700);
    const doubtsOf = ({ annotations, owner }: Member) =>
      conditionsOn(annotations, owner, new Evaluator(project), application);
    this.customizers = (isOlder ? [] : project.typesWith(/Customizer\s*</))
      .flatMap(({ methods }) => methods)
      .filter((method) => annotated(method, /^Bean$/) && CUSTOMIZER.test(method.type) && doubtsOf(method));
    this.areSure =
      isOlder === false &&
      this.customizers.length === 1 &&
      this.customizers.flatMap((bean) => doubtsOf(bean) || []).length === 0;
    const [demanding] = project.typesWith(ADDS_DEMANDS);
    this.factory =
      demanding &&
      new Unreadable(demanding.origin, 'what this class adds to the demand of every rule has no translation');
  }

  /** Throws `Unreadable`. */
  applyTo(http: HttpSecurity, evaluator: Evaluator): void {
    if (this.factory) throw this.factory;
    const apply = (bean: Member) => {
      const customizer = evaluator.run(bean, new Instance(bean.owner), []);
      const call = { name: bean.name, args: [customizer], origin: bean.origin, source: bean.name, isDoubtful: false };
      const [, whole] = CUSTOMIZER.exec(bean.type) ?? [];
      if (!whole)
        http.call({ ...call, name: /Exchange/.test(bean.type) ? 'authorizeExchange' : 'authorizeHttpRequests' });
      else if (customizer instanceof Closure) customizer.run([http]);
      else http.escape(call);
    };
    for (const bean of this.customizers) {
      if (this.areSure) apply(bean);
      else evaluator.inDoubt(() => apply(bean));
    }
  }
}
