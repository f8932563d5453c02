import { IdentityChain } from '../../dist/identity/chain.js';
import { identitySchema } from '../../dist/identity/kinds.js';
import { requestOf, settingsOf, testContext } from './context.js';

/** Builds entries of `identity:` into a chain that ends with the test. Problems are kept in `context.problems`. */
export async function buildIdentity(t, entries, given = {}) {
  const context = { ...testContext(given), hasTrustedProxies: false, asksForCertificates: false, ...given.context };
  t.after(() => context.resources.release());
  const settings = [entries].flat().map((entry) => settingsOf(identitySchema, entry, context.problems));
  const chain = new IdentityChain(await Promise.all(settings.map((entry) => entry.create(context))));
  const identify = (headers, client) => chain.identify(requestOf({ headers, client }));
  return {
    context,
    chain,
    identify,
    bearer: (token) => identify({ Authorization: `Bearer ${token}` }),
    problems: context.problems.all.map(({ severity, cause }) => `${severity}: ${cause}`).join('\n'),
  };
}

/** Puts `Date.now` under the test's control, and gives a function that moves it on. Timers run as usual. */
export function controlClock(t) {
  let now = Date.now();
  t.mock.method(Date, 'now', () => now);
  return (milliseconds) => {
    now += milliseconds;
  };
}
