// The settings that no described request can try out.
import { fingerprint } from '../../core/resources.js';
import { itemsIn, settingAt } from '../../core/setting.js';
import { type Side, writtenValue } from './side.js';

/** Deciding requests shows what these do. */
const TRIED = new Set(['version', 'routes', 'rules', 'shadow', 'policies', 'data', 'roleHierarchy', 'rolePrefix']);
const TRIED_KEYS = new Set(['paths.nearMatches', 'routes.path', 'routes.host', 'routes.stripPrefix']);
/** Any other setting may bear on access, also one that is added after this list was written. */
const HARMLESS = new Set(['admin', 'log', 'limits', 'redis', 'denied', 'headers', 'cookies', 'server', 'routes']);
const WEIGHTY_KEYS = new Set(['server.trustedProxies', 'server.tls', 'routes.cors', 'routes.websocket']);
const BY_KEY = new Set(['server', 'paths', 'routes']);

export function compareSettings(before: Side, after: Side): { doubts: string[]; notes: string[] } {
  const [old, next] = [sectionsOf(before), sectionsOf(after)];
  const changed = [...new Set([...old.keys(), ...next.keys()])].filter((key) => old.get(key) !== next.get(key));
  const isHarmless = (key: string) => !WEIGHTY_KEYS.has(key) && HARMLESS.has(key.split('.')[0] ?? '');
  return {
    doubts: changed
      .filter((key) => !isHarmless(key))
      .map((key) => `\`${key}\` differs. It may bear on access in ways that deciding a request does not show.`),
    notes: changed.filter(isHarmless).map((key) => `\`${key}\` differs.`),
  };
}

function sectionsOf({ written, plugins }: Side): Map<string, string> {
  const sections = new Map<string, unknown[]>();
  const add = (key: string, value: unknown) => sections.set(key, [...(sections.get(key) ?? []), value]);
  for (const [key, { setting }] of written.entries) {
    if (BY_KEY.has(key)) {
      for (const item of itemsIn(setting)) {
        for (const [inner, entry] of item.kind === 'map' ? item.entries : []) {
          if (TRIED_KEYS.has(`${key}.${inner}`)) continue;
          add(`${key}.${inner}`, [settingAt(item, 'path'), settingAt(item, 'host'), entry.setting].map(writtenValue));
        }
      }
    } else if (!TRIED.has(key)) {
      add(key, key === 'plugins' ? plugins : writtenValue(setting));
    }
  }
  return new Map([...sections].map(([key, values]) => [key, fingerprint(inKeyOrder(values))]));
}

function inKeyOrder(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(inKeyOrder);
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  return Object.fromEntries(entries.map(([key, item]) => [key, inKeyOrder(item)]));
}
