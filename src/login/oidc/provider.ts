// The gateway as a client of an OpenID provider.
import * as client from 'openid-client';
import { Agent, fetch } from 'undici';
import { messageOf, Unavailable } from '../../core/errors.js';
import type { Resource } from '../../core/resources.js';
import { Refused } from '../../http/refusal.js';
import { PROVIDER_REFUSED } from '../refusals.js';
import type { ProviderGrant } from '../sessions/record.js';
import type { OidcSettings } from './settings.js';

/** What ties the provider's answer to the browser that set out. */
export interface Checks {
  readonly state: string;
  readonly nonce: string;
  readonly verifier: string;
}

const MAX_ANSWER_BYTES = 2 ** 20;
const MAX_CONNECTIONS = 32;
const REDISCOVER_MS = 3_600_000;
/** These describe the token, not the user. */
const TOKEN_CLAIMS = ['nonce', 'at_hash', 'c_hash', 's_hash', 'exp', 'iat', 'nbf', 'jti'];

export class Provider implements Resource {
  private readonly agent: Agent;
  private discovery: { readonly result: Promise<client.Configuration>; readonly until: number } | undefined;

  constructor(private readonly settings: OidcSettings) {
    const connect = { ...settings.tls, timeout: settings.timeout };
    this.agent = new Agent({ connections: MAX_CONNECTIONS, maxResponseSize: MAX_ANSWER_BYTES, connect });
  }

  async authorizationUrl(redirectUri: string, { state, nonce, verifier }: Checks): Promise<string> {
    const { scopes, parameters } = this.settings;
    return client.buildAuthorizationUrl(await this.configuration(), {
      ...Object.fromEntries(parameters.map(({ key, value }) => [key, value])),
      response_type: 'code',
      redirect_uri: redirectUri,
      scope: [...new Set(['openid', ...scopes.flatMap((scope) => scope.split(/[\s,]+/))])].join(' '),
      state,
      nonce,
      code_challenge: await client.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
    }).href;
  }

  /** `callback` is the redirect URI with the query that came back. Throws `Refused` or `Unavailable`. */
  async redeem(callback: URL, { state, nonce, verifier }: Checks): Promise<ProviderGrant> {
    const configuration = await this.configuration();
    try {
      const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
      const tokens = await client.authorizationCodeGrant(configuration, callback, checks);
      const signed = tokens.claims();
      if (!signed || !tokens.id_token) throw new Error('there is no ID token');
      const hasUserInfo = this.settings.userInfo && configuration.serverMetadata().userinfo_endpoint;
      const more = hasUserInfo ? await client.fetchUserInfo(configuration, tokens.access_token, signed.sub) : {};
      const claims = Object.entries({ ...more, ...signed }).filter(([name]) => !TOKEN_CLAIMS.includes(name));
      const issuer = this.settings.issuer.href;
      return { issuer, claims: JSON.stringify(Object.fromEntries(claims)), idToken: tokens.id_token };
    } catch (error) {
      throw outageIn(error) ?? new Refused(PROVIDER_REFUSED, `the identity provider: ${describe(error)}`);
    }
  }

  /** Undefined for a provider that has no logout. */
  async logoutUrl(idToken: string): Promise<string | undefined> {
    const configuration = await this.configuration();
    if (!configuration.serverMetadata().end_session_endpoint) return undefined;
    const back = this.settings.postLogoutRedirectUri;
    const parameters = { id_token_hint: idToken, ...(back && { post_logout_redirect_uri: back.href }) };
    return client.buildEndSessionUrl(configuration, parameters).href;
  }

  close(): Promise<void> {
    return this.agent.close();
  }

  /** At first use, so that the gateway starts while the provider is down. A failure is not kept. */
  private configuration(): Promise<client.Configuration> {
    if (this.discovery && Date.now() < this.discovery.until) return this.discovery.result;
    const result = this.discover().catch((error: unknown) => {
      this.discovery = undefined;
      throw outageIn(error) ?? new Unavailable(`discovery at ${this.settings.issuer.href}: ${describe(error)}`);
    });
    this.discovery = { result, until: Date.now() + REDISCOVER_MS };
    return result;
  }

  private discover(): Promise<client.Configuration> {
    const { issuer, clientId, timeout } = this.settings;
    const overHttp = issuer.protocol === 'http:' ? [client.allowInsecureRequests] : [];
    return client.discovery(issuer, clientId, undefined, this.authenticate, {
      [client.customFetch]: this.fetch,
      timeout: timeout / 1000,
      // By default the library trusts the connection and leaves the signature of an ID token unchecked.
      execute: [client.enableNonRepudiationChecks, ...overHttp],
    });
  }

  private readonly authenticate: client.ClientAuth = (server, ...request) => {
    const { clientSecret, clientAuth } = this.settings;
    if (clientSecret === undefined) return client.None()(server, ...request);
    const takesBasic = server.token_endpoint_auth_methods_supported?.includes('client_secret_basic') ?? true;
    const isBasic = clientAuth ? clientAuth === 'basic' : takesBasic;
    return (isBasic ? client.ClientSecretBasic : client.ClientSecretPost)(clientSecret)(server, ...request);
  };

  private readonly fetch: client.CustomFetch = async (url, options) => {
    try {
      const answer = await fetch(url, { ...options, dispatcher: this.agent } as Parameters<typeof fetch>[1]);
      const [body, { status }] = [await answer.text(), answer];
      if (status >= 500) throw new Error(`it answered ${status}`);
      return new Response(body || null, { status, headers: [...answer.headers] });
    } catch (error) {
      const { origin, pathname } = new URL(url);
      throw new Unavailable(`${origin}${pathname}: ${messageOf((error instanceof Error && error.cause) || error)}`);
    }
  };
}

/** The library wraps what `fetch` throws. */
function outageIn(error: unknown): Unavailable | undefined {
  if (error instanceof Unavailable) return error;
  return error instanceof Error ? outageIn(error.cause) : undefined;
}

/** An error code may come from the query, so only a plain word of it is repeated. */
function describe(error: unknown): string {
  if (error instanceof client.AuthorizationResponseError || error instanceof client.ResponseBodyError) {
    return /^\w{1,40}$/.test(error.error) ? error.error : 'an unknown error';
  }
  const isWrapped = error instanceof client.ClientError && error.cause instanceof Error;
  return messageOf(isWrapped ? error.cause : error);
}
