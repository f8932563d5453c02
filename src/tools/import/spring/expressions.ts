// Access expressions keep their text wherever the gateway reads it as Spring does.
import { expressionOfAttributes } from '../../../policy/expressions/attribute-list.js';
import { parse } from '../../../policy/expressions/parser.js';
import { Mistake, type Node, type NodeOf } from '../../../policy/expressions/syntax.js';
import { describeOrigin, excerpt, type Finding, type Origin } from '../findings.js';
import { anyOf, closedBy, demand, quoted, type Verdict } from '../table/verdict.js';
import type { Application } from './application.js';

export interface Binding {
  readonly expression: string;
  /** Java reads `01` as 1, so only equality may be tested on the text. */
  readonly isNumber?: boolean;
  /** Has properties, as a principal does. */
  readonly isObject?: boolean;
}

export interface Site {
  readonly application: Application;
  readonly origin: Origin;
  /** Whether Spring consults the role hierarchy here. The gateway does so everywhere. */
  readonly usesHierarchy: boolean;
  readonly variable?: (name: string) => Binding | undefined;
}

const ROLE_FUNCTION = /^has(?:Any)?(?:Role|Authority)$/;
const SAME_FUNCTION =
  /^(?:permitAll|denyAll|is(?:Anonymous|Authenticated|FullyAuthenticated|RememberMe)|hasIpAddress)$/;
const SAME_NAME = /^(?:principal|authentication|request|authenticated|anonymous|fullyAuthenticated|rememberMe)$/;

export function translateExpression(written: string, site: Site): Verdict {
  const { application, origin } = site;
  const source = application.settings.fill(written).trim().replaceAll('#oauth2.', '@oauth2.');
  const gaps: Finding[] = [];
  const report = (cause: string) => application.findings.gap(origin, cause);

  /** A part that stands under `and` and `or` alone can only close the rule by being false. */
  function condition(node: Node): string {
    if (node.kind === 'logic') return rebuilt(node, condition);
    try {
      return node.kind === 'call' && isCode(node) ? standIn(node) : value(node, node);
    } catch (error) {
      if (!(error instanceof Mistake)) throw error;
      gaps.push(report(`${excerpt(source.slice(node.start, node.end))}: ${error.message}`));
      return 'denyAll';
    }
  }

  function standIn(node: NodeOf<'call'>): string {
    if (node.name === 'number') throw new Mistake(0, 'it calls Java code');
    const call = rebuilt(node, (arg) => value(arg, node));
    const parameters = node.args.map((_, index) => `arg${index + 1}`).join(', ');
    const signature = `${node.name === 'hasPermission' ? 'override ' : ''}${node.name}(${parameters})`;
    if (!application.standIns.has(signature)) application.standIns.set(signature, describeOrigin(origin));
    gaps.push(
      report(`${excerpt(source.slice(node.start, node.end))} is Java code; its policy denies until you write it`),
    );
    return call;
  }

  function value(node: Node, leaf: Node, parent?: Node): string {
    const inner = (child: Node) => value(child, leaf, node);
    if (node.kind === 'variable' && node.name !== 'this') {
      const binding = site.variable?.(node.name);
      const isRead = parent?.kind === 'property' || (parent?.kind === 'method' && /^get/.test(parent.name));
      if (!binding || (isRead && !binding.isObject)) throw new Mistake(0, `#${node.name} is not a part of the request`);
      const isEquality = parent === leaf && leaf.kind === 'comparison' && leaf.operator === '==';
      const needsNumber = binding.isNumber && parent && !isEquality;
      return needsNumber ? `number(${binding.expression})` : binding.expression;
    }
    if (node.kind === 'name' && !SAME_NAME.test(node.name) && !SAME_FUNCTION.test(node.name)) {
      throw new Mistake(0, `\`${node.name}\` is not known here`);
    }
    if (node.kind === 'call' && isCode(node)) throw new Mistake(0, 'it uses the result of Java code');
    if (node.kind === 'call' && ROLE_FUNCTION.test(node.name)) return roleCheck(node, inner);
    if ('target' in node && /^(?:getA|a)uthorities$/.test('name' in node.target ? node.target.name : '')) {
      throw new Mistake(0, 'authorities are objects in Spring, and text here');
    }
    return rebuilt(node, inner);
  }

  function roleCheck(node: NodeOf<'call'>, inner: (child: Node) => string): string {
    const addsPrefix = node.name.endsWith('Role') && application.security.before(400) !== true;
    const names = node.args.flatMap((arg) =>
      arg.kind === 'literal' && typeof arg.value === 'string' ? arg.value : [],
    );
    const isLiteral = names.length === node.args.length;
    if (application.hasRoleHierarchy && !site.usesHierarchy) {
      if (!isLiteral) throw new Mistake(0, 'the role hierarchy does not apply here');
      return `(${holdsAny(addsPrefix ? names.map((name) => withPrefix(name, application)) : names, site)})`;
    }
    if (
      addsPrefix &&
      application.security.before(400) === undefined &&
      names.some((name) => !name.startsWith('ROLE_'))
    ) {
      application.findings.note(
        undefined,
        'hasRole() is taken to add ROLE_, as from Spring Security 4; see --spring-security',
      );
    }
    // Before Framework 5.3.13, one argument of hasAnyRole() was split at its commas.
    const isSplit = node.name.includes('Any') && isLiteral && names.length === 1 && application.security.before(504);
    const parts = isSplit ? names.flatMap((name) => name.split(',')).map((name) => quoted(name.trim())) : undefined;
    const call = parts ? `${node.name}(${parts.join(', ')})` : rebuilt(node, inner);
    return addsPrefix ? call : call.replace(/(?<=^[^(]*)Role/, 'Authority');
  }

  function rebuilt(node: Node, translate: (child: Node) => string): string {
    let text = '';
    let at = node.start;
    for (const child of childrenOf(node)) {
      text += source.slice(at, child.start) + translate(child);
      at = child.end;
    }
    return text + source.slice(at, node.end);
  }

  try {
    if (source.includes('${')) throw new Mistake(0, 'a placeholder in it is not known');
    const text = condition(parse(source));
    return demand(
      text.replace(/^(permitAll|denyAll)\(\)$/, '$1').replace(/^authenticated$/, 'isAuthenticated()'),
      origin,
      gaps,
    );
  } catch (error) {
    if (!(error instanceof Mistake)) throw error;
    return closedBy(report(`${excerpt(source)}: ${error.message}`));
  }
}

const isCode = ({ name }: NodeOf<'call'>) => !ROLE_FUNCTION.test(name) && !SAME_FUNCTION.test(name);

function childrenOf(node: Node): Node[] {
  const isNode = (part: unknown): part is Node => typeof part === 'object' && part !== null && 'kind' in part;
  return Object.values(node)
    .flat()
    .filter(isNode)
    .sort((a, b) => a.start - b.start);
}

export function withPrefix(role: string, { rolePrefix }: Application): string {
  return role.startsWith(rolePrefix) ? role : rolePrefix + role;
}

/** An expression for holding one of these exact authorities. */
export function holdsAny(authorities: readonly string[], { application, usesHierarchy }: Site): string {
  if (application.hasRoleHierarchy && !usesHierarchy) {
    return anyOf(authorities.map((name) => `authentication.authorities.contains(${quoted(name)})`));
  }
  if (authorities.length === 0) return 'denyAll';
  const { rolePrefix } = application;
  const roles = authorities.map((name) => name.slice(rolePrefix.length));
  const areRoles =
    rolePrefix !== '' && roles.every((role, at) => role && withPrefix(role, application) === authorities[at]);
  const names = (areRoles ? roles : authorities).map(quoted).join(', ');
  return `has${authorities.length > 1 ? 'Any' : ''}${areRoles ? 'Role' : 'Authority'}(${names})`;
}

/** An expression for any of the attributes that came before expressions, such as `ROLE_A` and `IS_AUTHENTICATED_FULLY`. */
export function anyAttribute(attributes: readonly string[], site: Site): string {
  const isKeyword = (name: string) => /^IS_AUTHENTICATED_(?:ANONYMOUSLY|REMEMBERED|FULLY)$/.test(name);
  const keywords = attributes.filter(isKeyword).map(expressionOfAttributes);
  const names = attributes.filter((name) => !isKeyword(name));
  if (keywords.includes('permitAll')) return 'permitAll';
  return anyOf([...keywords, ...(names.length > 0 ? [holdsAny(names, site)] : [])]);
}
