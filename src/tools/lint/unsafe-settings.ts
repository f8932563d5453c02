// Settings that are fine on a developer's machine and dangerous elsewhere.
import type { Problems } from '../../core/problems.js';
import { itemsIn, type MapSetting, settingAt } from '../../core/setting.js';
import type { Snapshot } from '../../gateway/snapshot.js';

/** Far apart, so that only a range of nearly everything holds both of a pair. */
const STRANGERS = [
  ['198.51.100.1', '203.0.113.1'],
  ['2001:db8::1', '3fff::1'],
];

const COOKIE_KINDS = /-session$/;

export function findUnsafeSettings({ settings, table }: Snapshot, written: MapSetting, problems: Problems): void {
  const warn = (key: string, cause: string, fix: string) =>
    problems.warn(settingAt(written, ...key.split('.'))?.place ?? settings.place, cause, fix);

  if (settings.shadow) {
    warn('shadow', 'shadow mode is on, so no rule is enforced', 'remove `shadow: true` when the trial is over');
  }
  if (STRANGERS.some((pair) => pair.every((address) => settings.server.trustedProxies.ranges.includes(address)))) {
    const cause = '`trustedProxies` trusts every address, so any client can forge its own address, host and scheme';
    warn('server.trustedProxies', cause, 'name only the ranges of your load balancers');
  }
  const opens = table.rules.findLastIndex(({ access }) => access.constant !== false);
  if (!settings.paths.nearMatches && table.rules.some(({ access }, at) => at < opens && access.constant !== true)) {
    const cause = 'with `nearMatches: false`, /Admin or /admin/ can slip past a rule for /admin into a later rule';
    warn('paths.nearMatches', cause, 'remove it, unless every backend tells these paths apart');
  }
  if (!settings.csrf && usesCookies(written)) {
    warn(
      'csrf',
      '`csrf: false` lets other sites act with the cookies of your users',
      'use `csrf.exclude` for some paths',
    );
  }
  if (settings.login?.cookie.secure === false) {
    warn('login.cookie.secure', '`secure: false` sends the session cookie over plain HTTP too', 'remove it');
  }
  for (const { cors } of [settings, ...settings.routes]) {
    if (!cors) continue;
    const origin = cors.origins.find((name) => name.startsWith('http://'));
    if (!origin || !cors.credentials) continue;
    const cause = `CORS lets ${origin} act as your users, and over plain HTTP anyone on the way can pose as it`;
    problems.warn(cors.place, cause, 'use https://, or move the origin under `environments.development`');
  }
  for (const user of itemsIn(settingAt(written, 'login', 'users'))) {
    const password = settingAt(user, 'password');
    if (password?.kind !== 'scalar' || !/^\{noop\}(?!\$\{|ENC\()/.test(password.text)) continue;
    problems.warn(password.place, 'a {noop} password stands in plain text', 'use `gatehouse hash-password`');
  }
}

function usesCookies(written: MapSetting): boolean {
  const says = (pattern: RegExp, key: string) =>
    itemsIn(settingAt(written, 'identity'))
      .flatMap((identity) => itemsIn(settingAt(identity, key)))
      .some((setting) => setting.kind === 'scalar' && pattern.test(setting.text));
  return written.entries.has('login') || says(COOKIE_KINDS, 'type') || says(/cookie:/, 'from');
}
