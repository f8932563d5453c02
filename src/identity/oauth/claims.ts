// What JWTs and introspection answers have in common.
import { boolean, text } from '../../core/scalars.js';
import { asBoolean, convert, either, list, type Schema } from '../../core/schema.js';
import { isList, member, type ValueMap } from '../../core/value.js';

/** The values that a claim may have, or false where the check is turned off on purpose. */
export type Accepted = readonly string[] | false;

export const acceptedSchema: Schema<Accepted> = either(
  asBoolean,
  convert(boolean(), (on, place, { problems }) => {
    if (on) problems.error(place, 'expected the values to accept, or false to accept any');
    return false as const;
  }),
  list(text(), { min: 1 }),
);

export function hasAudience(claims: ValueMap, accepted: Accepted | undefined): boolean {
  if (!accepted) return true;
  const audience = member(claims, 'aud');
  return accepted.some((name) => (isList(audience) ? audience.includes(name) : audience === name));
}

/** No standard claim tells what a token is for. These are the ones that issuers use. */
const TYPE_CLAIMS = ['token_type', 'token_use', 'tokenType', 'typ', 'type'];
const REFRESH_TYPE = /^(refresh|offline)([ _-]?token)?$/i;
const ACCESS_TYPE = /^(bearer|access([ _-]?token)?)$/i;

function hasType(claims: ValueMap, type: RegExp): boolean {
  return TYPE_CLAIMS.some((name) => {
    const value = member(claims, name);
    return typeof value === 'string' && type.test(value);
  });
}

export function isMarkedAsAccessToken(claims: ValueMap): boolean {
  return hasType(claims, ACCESS_TYPE);
}

/** Says why holding a genuine token is not enough to be let in. */
export function whyNotBearerToken(claims: ValueMap): string | undefined {
  if (hasType(claims, REFRESH_TYPE)) return 'the token is a refresh token';
  if (member(claims, 'cnf')) return 'the token is bound to a key (cnf), whose proof the gateway does not check';
  return undefined;
}
