import { startGateway } from './gateway.js';
import { send, startBackend } from './http.js';

/** Plain text, so that no test waits for a hash. */
export const USERS = [
  { name: 'alice', password: '{noop}wonder', authorities: ['ROLE_ADMIN'], attributes: { dept: 7 } },
  { name: 'bob', password: '{noop}builder', authorities: ['ROLE_USER'] },
];
export const ALICE = { username: 'alice', password: 'wonder' };
export const BOB = { username: 'bob', password: 'builder' };
export const SESSION = 'gatehouse_session';
export const REMEMBER = 'gatehouse_session_remember';

const RULES = [
  { path: '/public/**', access: 'permitAll' },
  { path: '/admin/**', access: "hasRole('ADMIN')" },
  { path: '/fresh/**', access: 'isFullyAuthenticated()' },
  { path: '/**', access: 'isAuthenticated()' },
];

export const bearer = (token) => ({ headers: { authorization: `Bearer ${token}` } });
export const withCookie = (name, ...values) => ({ headers: { cookie: values.map((v) => `${name}=${v}`).join('; ') } });

/** The cookies that an answer sets, by name. One that it clears is empty. */
export function cookiesOf({ headers }) {
  return Object.fromEntries((headers['set-cookie'] ?? []).map((line) => line.split(';', 1)[0].split('=')));
}

/** A gateway with a login, before a backend. Both stop with the test. It trusts `X-Forwarded-For`. */
export async function startLogin(t, login = {}, { handle, environment, ...rest } = {}) {
  const backend = await startBackend(handle);
  t.after(() => backend.stop());
  const configFor = (changed) => ({
    server: { trustedProxies: ['127.0.0.1'] },
    routes: [{ path: '/**', upstream: backend.url }],
    rules: RULES,
    ...(changed && { login: { users: USERS, ...changed } }),
    ...rest,
  });
  const gateway = await startGateway(configFor(login), { environment });
  t.after(() => gateway.stop());
  const logIn = (json = ALICE, headers = {}) => gateway.send('/_auth/login', { json, headers });
  return {
    ...gateway,
    backend,
    logIn,
    tokenOf: async (json) => (await logIn(json)).json().token,
    statusOf: async (token, path = '/page') => (await gateway.send(path, bearer(token))).status,
    /** Null takes the login away. */
    reloadLogin: (changed) => gateway.reload(configFor(changed)),
  };
}

/** Navigates as a browser does, keeping cookies in `jar`. It follows no redirect. */
export function visitor(origin) {
  const jar = new Map();
  async function open(target, { headers, ...options } = {}) {
    const url = new URL(target, origin);
    const cookie = [...jar].map((pair) => pair.join('=')).join('; ');
    const all = { accept: 'text/html', cookie, ...headers };
    const answer = await send(url.origin, url.pathname + url.search, { ...options, headers: all });
    for (const [name, value] of Object.entries(cookiesOf(answer))) {
      if (value) jar.set(name, value);
      else jar.delete(name);
    }
    return answer;
  }
  const submit = (target, fields = {}, headers = {}) =>
    open(target, {
      body: String(new URLSearchParams(fields)),
      headers: { 'content-type': 'application/x-www-form-urlencoded', ...headers },
    });
  return { jar, open, submit };
}

/** Points a gateway's login at a real provider of its own. Gives the provider, and the `oidc` settings in use. */
export async function addProvider(t, gateway, { origin = gateway.url, accounts, claims, oidc: more, login } = {}) {
  const { CLIENT, startOidcProvider } = await import('./oidc-provider.js');
  const provider = await startOidcProvider({
    redirectUris: [`${origin}/_auth/oidc/callback`],
    client: { post_logout_redirect_uris: [`${origin}/public/bye`] },
    accounts,
    configuration: claims && { claims },
  });
  t.after(provider.stop);
  const oidc = {
    issuer: provider.issuer,
    clientId: CLIENT.id,
    clientSecret: CLIENT.secret,
    postLogoutRedirectUri: `${origin}/public/bye`,
    timeout: '20s',
    ...more,
  };
  await gateway.reloadLogin({ users: [], oidc, ...login });
  return { provider, oidc };
}
