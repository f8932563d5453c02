// What follows a matcher: hasRole(), access() and their kin.
import { excerpt } from '../findings.js';
import { holdsAny, type Site, translateExpression } from '../spring/expressions.js';
import { pathVariable } from '../spring/path-variables.js';
import type { Match } from '../table/table.js';
import { anyOf, both, closedBy, demand, expressionOf, quoted, type Verdict } from '../table/verdict.js';
import { type Call, flattened, Model, textsOf, Unknown, type Value } from './values.js';

/** An `AuthorizationManager` that Spring supplies, as the call that made it. */
class Manager extends Model {
  constructor(readonly made: Call) {
    super();
  }

  call({ name }: Call): Value {
    return new Unknown(name);
  }
}

export function makeManager(owner: string, call: Call): Value | undefined {
  if (owner === 'WebExpressionAuthorizationManager' && call.name === 'new')
    return new Manager({ ...call, name: 'access' });
  const isKnown =
    /^(?:(?:Authority|Authenticated|IpAddress)(?:Reactive)?AuthorizationManager|(?:OAuth2)?AuthorizationManagers)$/.test(
      owner,
    );
  return isKnown && call.name !== 'new' ? new Manager(call) : undefined;
}

const PLAIN_DEMANDS = new Map([
  ['permitAll', 'permitAll'],
  ['denyAll', 'denyAll'],
  ['authenticated', 'isAuthenticated()'],
  ['fullyAuthenticated', 'isFullyAuthenticated()'],
  ['anonymous', 'isAnonymous()'],
  ['rememberMe', 'isRememberMe()'],
]);

export function accessOf(call: Call, match: Match, site: Site, rolePrefix: string): Verdict {
  const { name, args, origin } = call;
  const texts = textsOf(args);
  const [first] = args;
  const plain = PLAIN_DEMANDS.get(name);
  if (plain) return demand(plain, origin);
  const [, kind] = /^has(?:Any)?(Role|Authority|Scope)$/.exec(name) ?? [];
  if (kind && texts) {
    const prefix = kind === 'Role' ? rolePrefix : kind === 'Scope' ? 'SCOPE_' : '';
    return demand(
      holdsAny(
        texts.map((text) => prefix + text),
        site,
      ),
      origin,
    );
  }
  if (name === 'hasIpAddress' && texts) return demand(`hasIpAddress(${texts.map(quoted).join(', ')})`, origin);
  if (name === 'access' && typeof first === 'string') {
    const variable = (wanted: string) => {
      const expression = pathVariable(match.path, wanted);
      return expression ? { expression } : undefined;
    };
    return translateExpression(first, { ...site, variable });
  }
  const managers = flattened(args);
  if (/^(?:access|anyOf|allOf)$/.test(name) && managers.length > 0 && managers.every((one) => one instanceof Manager)) {
    // A manager that is made by hand gets neither the role hierarchy nor another prefix.
    const parts = managers.map(({ made }) => accessOf(made, match, { ...site, usesHierarchy: false }, 'ROLE_'));
    const all = parts.reduce(both);
    return name === 'anyOf' ? { ...all, terms: [anyOf(parts.map(expressionOf))] } : all;
  }
  return closedBy(
    site.application.findings.gap(
      origin,
      `${excerpt(`${name}(${call.source})`)} ${kind ? 'is not known from the files given' : 'is decided by Java code'}`,
    ),
  );
}

export function channelOf({ name, origin }: Call): Verdict {
  return { ...demand('permitAll', origin), https: name !== 'requiresInsecure' };
}
