import { leadOf } from './paths.js';

/** A growing list that finds what may share a path with a pattern, without looking at all the rest. */
export class RegionList<Item extends { readonly path: string }> {
  readonly items: Item[] = [];
  /** Positions in `items`, by their lead, and by each start of it. */
  private readonly at = new Map<string, number[]>();
  private readonly under = new Map<string, number[]>();

  constructor(items: Iterable<Item> = []) {
    for (const item of items) this.add(item);
  }

  add(item: Item): void {
    const position = this.items.push(item) - 1;
    const lead = leadOf(item.path);
    file(this.at, lead, position);
    for (const start of startsOf(lead)) file(this.under, start, position);
  }

  /** In the order of adding. */
  near(path: string): Item[] {
    const lead = leadOf(path);
    const wider = [...startsOf(lead), lead].flatMap((start) => this.at.get(start) ?? []);
    const positions = wider.concat(this.under.get(lead) ?? []).sort((a, b) => a - b);
    return positions.map((position) => this.items[position] as Item);
  }
}

const startsOf = (lead: string) => Array.from({ length: lead.length - 1 }, (_, end) => lead.slice(0, end + 1));

function file(index: Map<string, number[]>, key: string, position: number): void {
  const positions = index.get(key);
  if (positions) positions.push(position);
  else index.set(key, [position]);
}
