// One <http> element of Spring Security's namespace.
import { isAttributeList } from '../../../policy/expressions/attribute-list.js';
import { excerpt } from '../findings.js';
import type { Application } from '../spring/application.js';
import { type ChainRules, unmatched, withoutAnonymous, withRepeatsJoined } from '../spring/chains.js';
import { anyAttribute, type Site, translateExpression } from '../spring/expressions.js';
import { type Dialect, HTTP_METHODS, matchesOf, unknownMatch } from '../spring/matchers.js';
import { pathVariable } from '../spring/path-variables.js';
import { generatedLoginPage, servedByFilter } from '../spring/sign-in.js';
import { type Entry, EVERYTHING, type Match } from '../table/table.js';
import { allOf, closedBy, demand, OPEN, type Verdict } from '../table/verdict.js';
import { type Beans, childrenNamed, descendantsOf, type Tag, valueIn } from './documents.js';

const STANDARD = /^org\.springframework\.security\./;
const IGNORED = 'ignored by Spring Security';

export class HttpElement {
  private readonly urls: Tag[];
  /** The classes of its own access decision manager and expression handler. */
  private readonly deciders: string[];

  constructor(
    private readonly http: Tag,
    private readonly beans: Beans,
    private readonly application: Application,
  ) {
    this.urls = childrenNamed(http, 'intercept-url');
    const references = [
      http.attributes.get('access-decision-manager-ref'),
      http.attributes.get('authorization-manager-ref'),
      childrenNamed(http, 'expression-handler')[0]?.attributes.get('ref'),
    ];
    this.deciders = references.flatMap((name) => (name ? beans.classesIn(name) : []));
  }

  get matches(): Match[] {
    return this.matchesOf(this.http);
  }

  get rules(): ChainRules {
    const { http, urls, application } = this;
    const { attributes, origin } = http;
    if (attributes.get('security') === 'none') {
      return { rules: [], channels: [], otherwise: { ...demand('permitAll', origin), remark: IGNORED } };
    }
    const entriesOf = (tags: readonly Tag[], verdictOf: (tag: Tag, match: Match) => Verdict): Entry[] =>
      tags.flatMap((tag) => this.matchesOf(tag).map((match) => ({ ...match, verdict: verdictOf(tag, match) })));
    const having = (name: string) => urls.filter((url) => url.attributes.get(name)?.trim());
    const skipped = urls.filter((url) => url.attributes.get('filters') === 'none');
    const ignored = entriesOf(skipped, (tag) => ({ ...demand('permitAll', tag.origin), remark: IGNORED }));
    const guarded = having('access').filter((url) => !skipped.includes(url));
    // Version 3.0 tried the rules that name a method first.
    if (application.security.before(301))
      guarded.sort((a, b) => Number(b.attributes.has('method')) - Number(a.attributes.has('method')));
    const written = withRepeatsJoined(entriesOf(guarded, (tag, match) => this.access(tag, match)));
    const admitsAnonymous = childrenNamed(http, 'anonymous')[0]?.attributes.get('enabled') !== 'false';
    const listed = admitsAnonymous ? written : withoutAnonymous(written, true);
    const channels = entriesOf(having('requires-channel'), (tag) => ({
      ...OPEN,
      origins: [tag.origin],
      https: !/^(?:http|any)$/.test(application.settings.fill(tag.attributes.get('requires-channel') ?? '')),
    }));
    const isOld =
      attributes.get('use-authorization-manager') === 'false' || attributes.has('access-decision-manager-ref');
    const custom = this.customDecider();
    return {
      rules: [...ignored, ...this.signIn(), ...(custom ? [{ ...EVERYTHING, verdict: custom }] : listed)],
      channels: channels.length > 0 ? [...ignored, ...channels] : [],
      otherwise: unmatched(isOld || application.security.before(600), origin),
    };
  }

  private matchesOf(tag: Tag): Match[] {
    const { application, http } = this;
    const { attributes, origin } = tag;
    const reference = attributes.get('request-matcher-ref');
    if (reference) return this.referencedMatches(reference, tag);
    const pattern = attributes.get('pattern');
    if (pattern === undefined) return [EVERYTHING];
    const method = attributes.get('method')?.toUpperCase();
    if (method && !HTTP_METHODS.includes(method)) return [unknownMatch(`method="${method}"`, origin, application)];
    const written = http.attributes.get('request-matcher') ?? http.attributes.get('path-type');
    const usual: Dialect = application.security.before(600)
      ? 'ant'
      : application.security.before(700) === false
        ? 'path'
        : 'either';
    const dialect = (['ant', 'mvc', 'path', 'regex', 'ciRegex'] as const).find((name) => name === written) ?? usual;
    const isCaseless =
      dialect === 'regex' &&
      http.attributes.has('path-type') &&
      http.attributes.get('lowercase-comparisons') === 'true';
    const servletPath = attributes.get('servlet-path');
    return matchesOf(
      {
        dialect: isCaseless ? 'ciRegex' : dialect,
        pattern,
        methods: method ? [method] : undefined,
        servletPath,
        origin,
      },
      application,
    );
  }

  private referencedMatches(reference: string, { origin }: Tag): Match[] {
    const bean = this.beans.get(reference);
    const [, kind] =
      /^org\.springframework\..*\.(AntPath|Regex)RequestMatcher$/.exec(bean?.attributes.get('class') ?? '') ?? [];
    const [pattern, method, ...more] = childrenNamed(bean, 'constructor-arg').map(valueIn);
    if (!kind || !pattern?.startsWith('/') || more.length > 0 || (method && !HTTP_METHODS.includes(method))) {
      return [unknownMatch(reference, origin, this.application)];
    }
    return matchesOf(
      { dialect: kind === 'Regex' ? 'regex' : 'ant', pattern, methods: method ? [method] : undefined, origin },
      this.application,
    );
  }

  private access({ attributes, origin }: Tag, match: Match): Verdict {
    const { application, deciders } = this;
    const text = application.settings.fill(attributes.get('access') ?? '');
    const variable = (name: string) => {
      const expression = pathVariable(match.path, name);
      return expression ? { expression } : undefined;
    };
    const site: Site = {
      application,
      origin,
      variable,
      usesHierarchy: deciders.some((name) => /RoleHierarchy/.test(name)),
    };
    const written = this.http.attributes.get('use-expressions');
    const isList = written ? written === 'false' : isAttributeList(text);
    if (!isList) return translateExpression(text, site);
    const all = text
      .split(',')
      .map((name) => name.trim())
      .filter(Boolean);
    // The usual voters abstain on any other attribute, and nobody passes by one on which all abstain.
    const hasOwnVoters = deciders.some((name) => /Role(?:Hierarchy)?Voter$/.test(name));
    const known = all.filter(
      (name) => /^(?:ROLE_|IS_AUTHENTICATED_)/.test(name) || (hasOwnVoters && this.setsRolePrefix()),
    );
    if (!isAttributeList(text) || known.length < all.length) {
      return closedBy(
        application.findings.gap(origin, `${excerpt(text)} is not a list of roles that Spring's voters know`),
      );
    }
    const needsAll = deciders.some((name) => /\.(?:Unanimous|Consensus)Based$/.test(name));
    const parts = known.map((name) => anyAttribute([name], site)).filter((part) => part !== 'permitAll');
    return demand(needsAll ? allOf(parts) : anyAttribute(known, site), origin);
  }

  private setsRolePrefix(): boolean {
    return this.beans.all.some(
      ({ attributes }) => attributes.get('name') === 'rolePrefix' || attributes.has('rolePrefix'),
    );
  }

  private customDecider(): Verdict | undefined {
    const { http, beans, application } = this;
    const foreign = this.deciders.find((name) => !STANDARD.test(name));
    if (foreign) {
      const who = foreign === '?' ? 'a bean that was not given' : excerpt(foreign);
      return closedBy(application.findings.gap(http.origin, `requests are decided by ${who}`));
    }
    for (const filter of childrenNamed(http, 'custom-filter')) {
      const name = filter.attributes.get('ref') ?? '';
      const bean = beans.get(name);
      const words = bean
        ? descendantsOf(bean).flatMap(({ attributes }) => [...attributes].flat())
        : [...filter.attributes.values()];
      const standsLast = [...filter.attributes.values()].includes('FILTER_SECURITY_INTERCEPTOR');
      const isNamedSo =
        standsLast && /(?:Security|Access|Permission|Interceptor)\w*$/.test(bean?.attributes.get('class') ?? '');
      if (
        isNamedSo ||
        words.some((word) => /Security_?Interceptor|accessDecisionManager|securityMetadataSource/i.test(word))
      ) {
        return closedBy(
          application.findings.gap(filter.origin, `the filter ${excerpt(name)} decides requests in Java code`),
        );
      }
      application.findings.note(filter.origin, `what the filter ${excerpt(name)} refuses or answers is not imported`);
    }
    return undefined;
  }

  private signIn(): Entry[] {
    const { http, application } = this;
    const isOld = application.security.before(400);
    const automatic = http.attributes.get('auto-config') === 'true' ? http : undefined;
    const [form = automatic] = childrenNamed(http, 'form-login');
    const [logout = automatic] = childrenNamed(http, 'logout');
    const served = (tag: Tag | undefined, attribute: string, usual: string, methods: string[]) =>
      tag
        ? servedByFilter({ url: tag.attributes.get(attribute) ?? usual, origin: tag.origin }, methods, application)
        : [];
    return [
      ...served(form, 'login-processing-url', isOld ? '/j_spring_security_check' : '/login', ['POST']),
      ...childrenNamed(http, 'custom-filter')
        .map(({ attributes }) => this.beans.get(attributes.get('ref')))
        .filter((bean) =>
          /^org\.springframework\.security\..*\.Cas\w+Filter$/.test(bean?.attributes.get('class') ?? ''),
        )
        .flatMap((bean) =>
          childrenNamed(bean, 'property').filter(({ attributes }) => attributes.get('name') === 'filterProcessesUrl'),
        )
        .flatMap((property) => served(property, 'value', valueIn(property), ['GET', 'POST'])),
      ...served(
        logout,
        'logout-url',
        isOld ? '/j_spring_security_logout' : '/logout',
        isOld ? ['GET', 'POST'] : ['POST'],
      ),
      ...(!form || form.attributes.has('login-page')
        ? []
        : isOld
          ? served(form, 'login-page', '/spring_security_login', ['GET'])
          : generatedLoginPage('/login', form.origin, application)),
    ];
  }
}
