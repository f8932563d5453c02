import { identitySchema } from '../../dist/identity/kinds.js';
import { openStore, redisSchema } from '../../dist/store/open-store.js';
import { requestOf, settingsOf, testContext } from './context.js';

/** What identities are built in, on the Redis at `url` or else the in-process store. End with `resources.release()`. */
export function identityContext(url) {
  const context = testContext();
  const store = openStore(url && settingsOf(redisSchema, url), context);
  return { ...context, store, database: undefined, hasTrustedProxies: false, asksForCertificates: false };
}

/** Builds one entry of `identity:`, and gives a function from a request's headers and target to the answer. */
export async function identityOf(entry, context) {
  const identifier = await settingsOf(identitySchema, entry, context.problems).create(context);
  context.resources.start();
  return (headers, target, more) => identifier.identify(requestOf({ headers, target, ...more }));
}

export const AMBIGUOUS = (error) => error.refusal?.code === 'ambiguous_credentials';
