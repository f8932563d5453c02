// What the backend is told about the caller.
import type { BuildContext } from '../core/build-context.js';
import type { Principal } from '../core/principal.js';
import { expressionText, HTTP_TOKEN } from '../core/scalars.js';
import { defaulted, type Entry, type Infer, type Located, mapOf, object, optional } from '../core/schema.js';
import { isList, type Value } from '../core/value.js';
import { foldHeaderName, NO_VALUES } from '../http/header-list.js';
import { Refused } from '../http/refusal.js';
import type { Request } from '../http/request.js';
import type { Expression, Language, Scope } from '../policy/expressions/expression.js';
import { NO_VARIABLES } from '../policy/rules/rule.js';
import { type Assertion, assertionSchema } from './assertion.js';

export const forwardSchema = object({
  headers: defaulted(
    mapOf(expressionText()),
    {},
    'More headers for the backend, each from an expression. One that comes to null or errs is left out.',
  ),
  assertion: optional(assertionSchema, 'Adds a short-lived signed JWT of the identity, for backends that verify.'),
});

const USER = 'X-Auth-User';
const AUTHORITIES = 'X-Auth-Authorities';
const ASSERTION = 'X-Auth-Assertion';
const TAKEN =
  /^(?:host|connection|keep-alive|upgrade|expect|te|trailer|transfer-encoding|content-length|x-request-id|x-auth-(?:user|authorities|assertion)|x-forwarded-(?:for|host|port|proto|prefix))$/;

interface Extra {
  readonly name: string;
  readonly expression: Expression;
}

export class IdentityHeaders {
  /** Only the gateway may send these. */
  readonly names: readonly string[];
  private readonly byPrincipal: readonly Extra[];
  private readonly byRequest: readonly Extra[];
  private readonly ready = new WeakMap<Principal, readonly string[]>();

  constructor(
    settings: Infer<typeof forwardSchema>,
    private readonly assertion: Assertion | undefined,
    language: Language,
    context: BuildContext,
  ) {
    const extras = settings.headers.map((entry) => compileExtra(entry, language, context));
    const dependsOnPrincipalAlone = ({ expression }: Extra) =>
      expression.inputs.size === 1 && expression.inputs.has('principal');
    this.byPrincipal = extras.filter(dependsOnPrincipalAlone);
    this.byRequest = extras.filter((extra) => !dependsOnPrincipalAlone(extra));
    this.names = [USER, AUTHORITIES, assertion?.header ?? ASSERTION, ...extras.map(({ name }) => name)];
  }

  /** Names and values in turn. */
  of(principal: Principal | undefined, request: Request): readonly string[] {
    const known = principal ? (this.ready.get(principal) ?? this.prepare(principal, request)) : NO_VALUES;
    const { assertion, byRequest } = this;
    if (byRequest.length === 0 && !assertion) return known;
    const signed =
      assertion && principal ? [assertion.header, assertion.tokenFor(principal, principal.authorities)] : [];
    return [...known, ...signed, ...evaluated(byRequest, { principal, request, variables: NO_VARIABLES })];
  }

  private prepare(principal: Principal, request: Request): readonly string[] {
    const headers = [
      ...[USER, encode(principal.name), AUTHORITIES, principal.authorities.map(encode).join()],
      ...evaluated(this.byPrincipal, { principal, request, variables: NO_VARIABLES }),
    ];
    this.ready.set(principal, headers);
    return headers;
  }
}

function compileExtra(
  { key, value, place }: Entry<Located<string>>,
  language: Language,
  { problems }: BuildContext,
): Extra {
  if (!HTTP_TOKEN.test(key)) problems.error(place, `"${key}" is not a header name`);
  if (TAKEN.test(foldHeaderName(key))) problems.error(place, `the gateway sets ${key} itself`, 'choose another name');
  const expression = language.compile(value);
  if (expression.isAsync || expression.inputs.has('form') || expression.inputs.has('body')) {
    problems.error(value.place, 'a forwarded header cannot wait for a call or read the body');
  }
  return { name: key, expression };
}

function evaluated(extras: readonly Extra[], scope: Scope): string[] {
  return extras.flatMap(({ name, expression }) => {
    try {
      const value = expression.evaluate(scope);
      const items = value instanceof Promise ? [] : (isList(value) ? value : [value]).flatMap(textOf);
      return items.length === 0 ? [] : [name, items.map(encode).join()];
    } catch (error) {
      if (error instanceof Refused) throw error;
      return [];
    }
  });
}

function textOf(value: Value): string | [] {
  return typeof value === 'object' ? [] : String(value);
}

// A space at either end is encoded too: parsers drop it, and "admin " is not "admin".
const UNSAFE = /^ | $|[^ -~]+|[%,]/g;

function encode(text: string): string {
  return text.replace(UNSAFE, (unsafe) => Buffer.from(unsafe).toString('hex').toUpperCase().replace(/../g, '%$&'));
}
