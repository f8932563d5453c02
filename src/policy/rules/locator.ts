// Finds the rules or routes for a host and a path, at a cost that does not grow with their number.
import { words } from '../../core/scalars.js';
import { convert, type Schema } from '../../core/schema.js';
import { hostOf } from '../../http/request.js';
import type { Pattern } from '../patterns/pattern.js';
import { PatternIndex } from '../patterns/pattern-index.js';

const HOST = /^(?:(?:\*\.)?[\w-]+(?:\.[\w-]+)*|\[[0-9a-f:.]+\])$/;
const ANY_HOST = '*';

export const hostsSchema: Schema<readonly string[]> = convert(words(), (hosts, listPlace, { problems }) => {
  if (hosts.length === 0) problems.error(listPlace, 'no host is named', 'leave `host` out to mean every host');
  return hosts.map(({ value, place }) => {
    const host = hostOf(value);
    if (value.includes('/') || !HOST.test(host)) {
      problems.error(place, 'expected a host name', 'write it as app.example.com or *.example.com, in ASCII');
    } else if (/:\d+$/.test(value)) {
      problems.warn(place, 'the port is ignored: this matches the host on every port', 'leave the port out');
    }
    return host;
  });
});

export interface Candidate<T> {
  readonly value: { readonly item: T; readonly order: number };
  readonly pattern: Pattern;
  /** False for a near match. */
  readonly exact: boolean;
}

export class Locator<T> {
  private readonly byHost = new Map<string, PatternIndex<Candidate<T>['value']>>();
  private readonly anyHost = this.indexOf(ANY_HOST);
  private count = 0;

  add(item: T, patterns: readonly Pattern[], hosts: readonly string[] = [ANY_HOST]): void {
    for (const pattern of patterns) {
      const entry = { item, order: this.count++ };
      for (const host of new Set(hosts)) this.indexOf(host).add(pattern, entry);
    }
  }

  /** Exact and near matches, in the order added. */
  find(host: string, path: string): readonly Candidate<T>[] {
    const general = this.anyHost.find(path);
    if (this.byHost.size === 1) return general;
    const found = [...general, ...(this.byHost.get(host)?.find(path) ?? [])];
    for (let dot = host.indexOf('.'); dot >= 0; dot = host.indexOf('.', dot + 1)) {
      found.push(...(this.byHost.get(`*${host.slice(dot)}`)?.find(path) ?? []));
    }
    return found.sort((a, b) => a.value.order - b.value.order);
  }

  private indexOf(host: string): PatternIndex<Candidate<T>['value']> {
    const index = this.byHost.get(host) ?? new PatternIndex();
    this.byHost.set(host, index);
    return index;
  }
}
