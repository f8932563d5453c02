// Cuts a configuration down to what deciding a described request needs, so that its secrets need not be at hand.
import { Files } from '../config/files.js';
import { Filler } from '../config/fill.js';
import { filterKeys, mapChildren } from '../config/written.js';
import { Problems } from '../core/problems.js';
import { itemsIn, type MapSetting, type Setting, settingAt, settingOf } from '../core/setting.js';

const NOT_NEEDED = new Set([
  ...['server', 'admin', 'log', 'redis', 'identity', 'login'],
  ...['forward', 'headers', 'cors', 'cookies', 'csrf'],
]);

/** No name under .invalid ever resolves. */
const STAND_IN = 'https://unset.invalid';

export function forDecidingOnly(written: MapSetting): MapSetting {
  const asksDatabase =
    written.entries.has('permissions') || itemsIn(settingAt(written, 'rules')).some((entry) => settingAt(entry, 'sql'));
  const entries = new Map(filterKeys(written, (key) => !NOT_NEEDED.has(key)).entries);
  // An included file may still hold a query, so the database stays if it can.
  if (!asksDatabase && !canBeFilled(settingAt(written, 'database'))) entries.delete('database');

  const routes = entries.get('routes');
  if (routes) {
    const items = itemsIn(routes.setting).map(bareRoute);
    entries.set('routes', { ...routes, setting: { kind: 'list', place: routes.setting.place, items } });
  }
  const services = entries.get('decisionServices');
  if (services) entries.set('decisionServices', { ...services, setting: withStandIns(services.setting) });
  const denied = entries.get('denied');
  if (denied?.setting.kind === 'map') {
    entries.set('denied', { ...denied, setting: filterKeys(denied.setting, (key) => key === 'anonymousStatus') });
  }
  return { ...written, entries };
}

function canBeFilled(setting: Setting | undefined): boolean {
  const problems = new Problems();
  if (setting) new Filler(process.env, Files.fromDisk(), problems).fill(setting);
  return !problems.hasErrors;
}

/** Such a service cannot answer, which stops only the requests that ask it. */
function withStandIns(setting: Setting): Setting {
  if (setting.kind !== 'scalar') return mapChildren(setting, withStandIns);
  return canBeFilled(setting) ? setting : settingOf(STAND_IN, setting.place);
}

function bareRoute(route: Setting): Setting {
  if (route.kind !== 'map') return route;
  const entries = new Map(filterKeys(route, (key) => key === 'path' || key === 'host').entries);
  const upstream = route.entries.get('upstream');
  if (upstream) entries.set('upstream', { ...upstream, setting: settingOf(STAND_IN, route.place) });
  return { ...route, entries };
}
