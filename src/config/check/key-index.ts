import { closestWord } from '../../core/suggest.js';
import { formsOf, type Shape } from './levels.js';

const MOST_HOMES_NAMED = 3;

/** Where each key of a schema may stand. A path is the keys from the top, with `*` for one that the user chooses. */
export class KeyIndex {
  private readonly keysAt = new Map<string, Set<string>>();

  constructor(root: Shape) {
    this.add(root, '');
  }

  /** The key of any form at this path that an unknown one resembles. */
  similarAt(path: string, key: string): string | undefined {
    return closestWord(key, this.keysAt.get(path) ?? []);
  }

  /** Says where a key that is unknown at `path` belongs: the nearest places, since indentation is the usual slip. */
  homeOf(key: string, path: string): string | undefined {
    const homes = [...this.keysAt].filter(([, keys]) => keys.has(key)).map(([home]) => home);
    const least = Math.min(...homes.map((home) => distance(home, path)));
    const nearest = homes.filter((home) => distance(home, path) === least).slice(0, MOST_HOMES_NAMED);
    if (nearest.length === 0) return undefined;
    if (least === 0) return 'this key belongs to another form of this setting, and does not go with the keys beside it';
    return `this key belongs ${nearest.map((home) => (home ? `under \`${home}\`` : 'at the top level')).join(' or ')}`;
  }

  private add(shape: Shape, path: string): void {
    for (const { properties = {}, additionalProperties, items } of formsOf(shape)) {
      for (const [key, child] of Object.entries(properties)) {
        this.keysAt.set(path, (this.keysAt.get(path) ?? new Set<string>()).add(key));
        this.add(child, pathTo(path, key));
      }
      if (typeof additionalProperties === 'object') this.add(additionalProperties, pathTo(path, '*'));
      if (items) this.add(items, path);
    }
  }
}

export function pathTo(path: string, key: string): string {
  return path ? `${path}.${key}` : key;
}

function distance(a: string, b: string): number {
  const [from, to] = [a ? a.split('.') : [], b ? b.split('.') : []];
  let shared = 0;
  while (shared < from.length && from[shared] === to[shared]) shared++;
  return from.length + to.length - 2 * shared;
}
