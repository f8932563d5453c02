// What a configuration asks for that a listener which only decides cannot do.
import type { Problems } from '../../core/problems.js';
import { readsBody } from '../../gateway/forward-auth/blind-rules.js';
import { hasGuards } from '../../gateway/obligations.js';
import type { Snapshot } from '../../gateway/snapshot.js';

export function findForwardAuthLimits({ settings, table, identifier }: Snapshot, problems: Problems): void {
  const { forwardAuth, server, login, routes } = settings;
  if (!forwardAuth) return;
  for (const rule of table.rules) {
    const need = readsBody(rule) ? 'reads the body' : hasGuards(rule) && 'has guards';
    if (!need || rule.access.constant === false) continue;
    const cause = `rule "${rule.id}" ${need}, so in forward-auth it denies every request`;
    problems.warn(rule.place, cause, 'have the proxy send its paths to `server.listen`, with a route for them');
  }

  const warn = (cause: string, fix: string) => problems.warn(forwardAuth.place, cause, fix);
  const trustsNone = server.trustedProxies.written.length === 0;
  const listProxy = "list the proxy's address in `server.trustedProxies`";
  if (trustsNone && !/^(?:127\.|::1$|localhost$)/.test(forwardAuth.listen.host)) {
    warn('forward-auth answers only proxies on loopback, as no other is trusted', listProxy);
  } else if (trustsNone && login) {
    warn('every sign-in will seem to come from the proxy, over plain HTTP', listProxy);
  }
  if (routes.length === 0 && identifier.trustedHeaders?.length) {
    warn('a `trusted-header` identity names nobody in forward-auth', 'use an identity that the gateway can verify');
  }
}
