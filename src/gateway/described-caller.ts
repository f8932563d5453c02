import { withoutCookies } from '../http/cookies.js';
import { loginCookies } from '../login/cookies.js';
import type { Caller } from '../policy/decision.js';
import { describedRequest, type RequestDescription } from './described-request.js';
import type { Snapshot } from './snapshot.js';
import { callerOf, tryToIdentify } from './stages/identify.js';

/**
 * Whom the headers of a described request identify. A remember-me cookie is left out: to use it would rotate it, and
 * its owner's next visit would then look like a theft.
 */
export async function callerNamedBy(snapshot: Snapshot, description: RequestDescription): Promise<Caller> {
  const { settings, environment } = snapshot.configuration;
  const spared = settings.login ? [loginCookies(settings.login.cookie, environment).rememberMe.name] : [];
  const headers = description.headers?.map((text, index, all) =>
    index % 2 === 1 && all[index - 1]?.toLowerCase() === 'cookie' ? withoutCookies(text, spared) : text,
  );
  return callerOf(
    await tryToIdentify(() => snapshot.identifier.identify(describedRequest({ ...description, headers }))),
  );
}
