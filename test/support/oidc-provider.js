import { createServer } from 'node:http';
import Provider from 'oidc-provider';
import { createSigner } from './jwt.js';
import { listen } from './ports.js';

/** Its secret needs escaping in HTTP Basic. */
export const CLIENT = { id: 'gatehouse', secret: 'a secret: with + and % in it, and long enough' };
/** Made once, since an RSA key is slow to make. */
const KEY = createSigner('RS256', 'provider').privateJwk;
const SCOPES = ['openid', 'offline_access', 'profile', 'read', 'write'];

/**
 * A real OpenID provider on loopback, with one client. Its development pages sign in any name with any password;
 * `accounts` gives the claims of each name. `paths` records what it has been asked for.
 */
export async function startOidcProvider({ redirectUris = ['http://127.0.0.1/callback'], accounts = {}, ...more } = {}) {
  const server = createServer();
  const issuer = `http://127.0.0.1:${await listen(server)}`;
  const provider = new Provider(issuer, {
    clients: [
      {
        client_id: CLIENT.id,
        client_secret: CLIENT.secret,
        redirect_uris: redirectUris,
        grant_types: ['authorization_code', 'refresh_token', 'client_credentials'],
        ...more.client,
      },
    ],
    jwks: { keys: [{ ...KEY }] },
    cookies: { keys: ['a key for the cookies of the provider'] },
    scopes: SCOPES,
    claims: { profile: ['name', 'preferred_username', 'roles'] },
    findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ sub, ...accounts[sub] }) }),
    ttl: Object.fromEntries(
      ['AccessToken', 'ClientCredentials', 'Grant', 'IdToken', 'Interaction', 'RefreshToken', 'Session'].map((kind) => [
        kind,
        600,
      ]),
    ),
    features: {
      clientCredentials: { enabled: true },
      introspection: { enabled: true, allowedPolicy: () => true },
      revocation: { enabled: true, allowedPolicy: () => true },
      resourceIndicators: {
        // The resource `urn:jwt:shop` gets a JWT for the audience `shop`, and `urn:opaque:shop` an opaque token.
        getResourceServerInfo(_context, resource) {
          const [, accessTokenFormat, audience] = resource.split(':');
          return { scope: 'read write', accessTokenFormat, audience };
        },
      },
    },
    ...more.configuration,
  });
  const paths = [];
  server.on('request', (request) => paths.push(request.url)).on('request', provider.callback());

  const authorization = `Basic ${btoa(`${CLIENT.id}:${encodeURIComponent(CLIENT.secret)}`)}`;
  const post = (path, form) =>
    fetch(issuer + path, { method: 'POST', headers: { authorization }, body: new URLSearchParams(form) });

  return {
    provider,
    issuer,
    paths,
    jwksUrl: `${issuer}/jwks`,
    introspectionUrl: `${issuer}/token/introspection`,
    /** An access token of the client itself, from the token endpoint. */
    async clientToken(form = {}) {
      return (await (await post('/token', { grant_type: 'client_credentials', ...form })).json()).access_token;
    },
    /** An opaque `AccessToken` or `RefreshToken`, as if the user had signed in. */
    async userToken(accountId, { kind = 'AccessToken', scope = 'read write', ...details } = {}) {
      const grant = new provider.Grant({ accountId, clientId: CLIENT.id });
      grant.addOIDCScope(scope);
      const [grantId, client] = [await grant.save(), await provider.Client.find(CLIENT.id)];
      return new provider[kind]({ accountId, client, grantId, scope, gty: 'authorization_code', ...details }).save();
    },
    revoke: (token) => post('/token/revocation', { token }),
    stop() {
      server.close();
      server.closeAllConnections();
    },
  };
}
