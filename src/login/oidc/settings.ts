import { parseJson } from '../../core/json.js';
import type { Principal } from '../../core/principal.js';
import { boolean, choice, httpUrl, text } from '../../core/scalars.js';
import { convert, defaulted, type Infer, list, mapOf, object, optional, required } from '../../core/schema.js';
import { outboundFields, serviceUrlSchema } from '../../http/outbound.js';
import { mapPrincipal } from '../../identity/principal-mapping.js';
import { valuePathSchema } from '../../identity/value-path.js';
import type { ProviderGrant } from '../sessions/record.js';

const redirectUriSchema = convert(httpUrl(), (url, place, { problems }) => {
  if (url.search || url.hash || /[%;]/.test(url.pathname)) problems.error(place, 'expected a plain path and no query');
  return url;
});

export const oidcSchema = object({
  issuer: required(serviceUrlSchema, 'The issuer of the provider. Its other addresses are discovered from this.'),
  clientId: required(text(), 'The id of the gateway at the provider.'),
  clientSecret: optional(text(), 'Its secret; none for a public client.'),
  clientAuth: optional(choice('basic', 'post'), 'How the secret is sent; `basic` if the provider takes it.'),
  redirectUri: optional(redirectUriSchema, 'Where the provider returns to; by default `/_auth/oidc/callback`.'),
  scopes: defaulted(list(text()), ['openid', 'profile'], 'The scopes to ask for; `openid` is always among them.'),
  parameters: defaulted(mapOf(text()), {}, 'More parameters for the authorization request, such as `prompt`.'),
  userInfo: defaulted(boolean(), true, 'Adds the claims of the UserInfo endpoint to those of the ID token.'),
  name: defaulted(valuePathSchema, 'sub', 'The claim that names the user.'),
  authorities: defaulted(list(valuePathSchema), [], 'The claims that hold authorities.'),
  authorityMap: optional(
    mapOf(list(text())),
    'The authorities for each value of those claims; other values give none.',
  ),
  authorityPrefix: optional(text(), 'Put before each authority, such as `ROLE_`.'),
  logout: defaulted(boolean(), true, 'Also signs out at the provider.'),
  postLogoutRedirectUri: optional(httpUrl(), 'Where the provider returns to after that. It must be registered there.'),
  label: defaulted(text(), 'Continue with single sign-on', 'The text of the button on the built-in page.'),
  ...outboundFields,
});

export type OidcSettings = Infer<typeof oidcSchema>;

/** By the present settings, so that a changed mapping also holds for the sessions that are open. */
export function principalOf({ issuer, claims }: ProviderGrant, settings: OidcSettings): Principal | undefined {
  const { authorityMap, authorityPrefix = '' } = settings;
  const principal = issuer === settings.issuer.href ? mapPrincipal(parseJson(claims), settings) : undefined;
  if (!principal) return undefined;
  const claimed = principal.authorities;
  const granted = authorityMap?.flatMap(({ key, value }) => (claimed.includes(key) ? value : [])) ?? claimed;
  return { ...principal, authorities: [...new Set(granted)].map((authority) => authorityPrefix + authority) };
}
