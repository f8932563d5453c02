import { USERS } from './login.js';
import { ADMIN_TOKEN, AS_ADMIN, backendForFile } from './served.js';

export const RULES = [
  { id: 'public', path: '/public/**', access: 'permitAll' },
  { id: 'admin', path: '/admin/**', access: "hasRole('ADMIN')" },
  { id: 'own', path: '/users/{name}', access: '#name == principal.username' },
  { id: 'stricter', path: '/reports/**', access: "hasRole('ADMIN')", shadow: true },
  { id: 'reports', path: '/reports/**', access: 'isAuthenticated()' },
];

export const manyRules = (length) =>
  Array.from({ length }, (_, n) => ({ id: `rule-${n}`, path: `/area${n}/**`, access: 'permitAll' }));

/** Gives a function that serves a gateway with a token, a login and `RULES` until its test ends. */
export function consoleForFile() {
  const shared = backendForFile();
  return async (t, changes, options) => {
    const base = { admin: { token: ADMIN_TOKEN }, login: { users: USERS }, rules: RULES, ...changes };
    const gateway = await shared.serve(t, base, options);
    const api = (path, more) => gateway.admin(`/api/${path}`, { ...AS_ADMIN, ...more });
    return Object.assign(gateway, {
      api,
      read: async (path) => (await api(path)).json(),
      configWith: (more) => shared.config({ ...base, ...more }),
      tokenOf: async (json) => (await gateway.send('/_auth/login', { json })).json().token,
      /** Resolves once the request has been recorded. */
      async visit(path, more) {
        const answer = await gateway.send(path, more);
        await gateway.logOf(answer);
        return answer;
      },
    });
  };
}
