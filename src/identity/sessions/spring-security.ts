// From Spring Security's `SecurityContext` to the user, in versions 4 to 7.
import { emptyMap, isList, isMap, member, type Value, type ValueMap } from '../../core/value.js';
import { authoritiesAt, textOf } from '../principal-mapping.js';
import { valueAt } from '../value-path.js';
import { NO_NAME } from './conventions.js';
import type { TypedValue } from './decoders/typed-value.js';
import { type Content, type Paths, VISITOR } from './framework.js';

/** These can only be made authenticated, so Spring's Jackson modules leave the flag out. */
const ALWAYS_AUTHENTICATED =
  /^org\.springframework\.security\..*\.(OAuth2AuthenticationToken|(Saml2|Saml2Assertion|WebAuthn|OneTimeToken)Authentication)$/;
const NAMED_BY_TOKEN = /^org\.springframework\.security\..*\.(JwtAuthenticationToken|BearerTokenAuthentication)$/;
const NAMED_BY_FIELD =
  /^org\.springframework\.security\..*\.((DefaultSaml2|OAuth2Introspection|DefaultOAuth2)AuthenticatedPrincipal|ImmutablePublicKeyCredentialUserEntity)$/;

export function userOfContext({ value: context, classes }: TypedValue, paths: Paths): Content {
  const outer = member(context, 'authentication');
  // The token of the former Spring Security OAuth project wraps the user's own.
  const isApprovedOAuth = member(member(outer, 'storedRequest'), 'approved') === true;
  const token = isApprovedOAuth ? member(outer, 'userAuthentication') : outer;
  const isA = (value: Value | undefined, pattern: RegExp) =>
    classes.get(value)?.some((name) => pattern.test(name)) === true;

  const principal = member(token, 'principal') ?? null;
  const root = isMap(principal) ? withClaims(principal) : principal;
  const rememberMe = isA(token, /RememberMe[^.]*$/);
  const isAuthenticated = member(token, 'authenticated') ?? isA(token, ALWAYS_AUTHENTICATED);
  // JSON names no superclass. There a subclass of the anonymous token shows by `keyHash`, which only two others have.
  const mayBeAnonymous = classes.get(token)?.length === 1 && member(token, 'keyHash') !== undefined;
  const isAnonymous =
    isA(token, /AnonymousAuthenticationToken$/) || (mayBeAnonymous && !rememberMe && !member(token, 'assertion'));
  if (isAuthenticated !== true || isAnonymous || !classes.has(token)) return { root, user: VISITOR };

  const usualName = () =>
    claimedName(root) ??
    member(principal, 'username') ??
    (isA(token, NAMED_BY_TOKEN) ? member(token, 'name') : undefined) ??
    (isA(principal, NAMED_BY_FIELD) ? member(principal, 'name') : undefined);
  const name = textOf(principal) ?? textOf(paths.name ? valueAt(root, paths.name) : usualName());
  if (!name) return { root, user: NO_NAME };
  const authorities = paths.authorities
    ? authoritiesAt(root, paths.authorities)
    : granted(member(outer, 'authorities'));
  return { root, user: { name, authorities, attributes: isMap(root) ? root : {}, ...(rememberMe && { rememberMe }) } };
}

function claimedName(principal: Value): Value | undefined {
  const key = member(principal, 'nameAttributeKey');
  return typeof key === 'string' ? member(member(principal, 'attributes'), key) : undefined;
}

/** An OAuth2 user has getters for its claims, so `principal.email` works in Spring's expressions. */
function withClaims(principal: ValueMap): ValueMap {
  if (member(principal, 'nameAttributeKey') === undefined) return principal;
  const claims = member(principal, 'attributes') ?? oidcClaimsOf(principal);
  return isMap(claims) ? Object.assign(emptyMap(), claims, { claims }, principal, { attributes: claims }) : principal;
}

/** Spring's Jackson module leaves out an OIDC user's attributes, and gathers them again in this order. */
function oidcClaimsOf(principal: ValueMap): ValueMap {
  const sources = ['userInfo', 'idToken'].map((source) => member(member(principal, source), 'claims'));
  return Object.assign(emptyMap(), ...sources.filter(isMap));
}

function granted(authorities: Value | undefined): string[] {
  const texts = (isList(authorities) ? authorities : []).flatMap(
    (item) => textOf(member(item, 'authority') ?? member(item, 'role') ?? item) || [],
  );
  return [...new Set(texts)];
}
