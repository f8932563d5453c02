// Who was served, for one method of one path, in bounded memory.

interface Authority {
  readonly name: string;
  /** In the whole log. The rarer an authority, the more it says of those who hold it. */
  requests: number;
}

const MOST_NAMES = 20_000;
const LONGEST_NAME = 200;
const MOST_GROUPS = 16;
const MOST_LISTED = 8;
/** Authorities held in all groups together. Past it, a new group keeps its rarest few. */
const GROUP_BUDGET = 2_000_000;

/** The authorities of one log, each kept once. */
export class Authorities {
  private readonly known = new Map<string, Authority>();
  private inGroups = 0;

  /** Leaves out those that there is no room for. */
  count(names: readonly string[]): Authority[] {
    const held: Authority[] = [];
    for (const name of names) {
      let authority = this.known.get(name);
      if (!authority) {
        if (!name || name.length > LONGEST_NAME || this.known.size >= MOST_NAMES) continue;
        authority = { name, requests: 0 };
        this.known.set(name, authority);
      }
      authority.requests++;
      held.push(authority);
    }
    return held;
  }

  newGroup(held: readonly Authority[]): readonly Authority[] {
    const group = this.inGroups > GROUP_BUDGET ? held.toSorted(byRarity).slice(0, MOST_LISTED) : held;
    this.inGroups += group.length;
    return group;
  }
}

function byRarity(a: Authority, b: Authority): number {
  return a.requests - b.requests || (a.name < b.name ? -1 : 1);
}

export class Evidence {
  /** Served, and not signed in. */
  anonymous = 0;
  /** Served, and signed in. */
  signedIn = 0;
  refused = 0;
  /** Someone was served who holds no authority. */
  hasBareUser = false;
  /** The first few that callers held. */
  readonly seen: Authority[] = [];
  /** Each caller who was served holds all of some group. */
  private readonly groups: (readonly Authority[])[] = [];

  get served(): number {
    return this.anonymous + this.signedIn;
  }

  /** One authority for each group: together they admit every caller who was served, and as few others as may be. */
  get needed(): string[] {
    return [...new Set(this.groups.flatMap((group) => group.toSorted(byRarity)[0]?.name ?? []))].sort();
  }

  /** False when callers have so little in common that this one finds no group. */
  admit(held: readonly Authority[], authorities: Authorities): boolean {
    for (const authority of held) {
      if (this.seen.length >= MOST_LISTED) break;
      if (!this.seen.includes(authority)) this.seen.push(authority);
    }
    const holds = held.length > MOST_LISTED ? Set.prototype.has.bind(new Set(held)) : held.includes.bind(held);
    if (this.groups.some((group) => group.every((authority) => holds(authority)))) return true;
    for (const [index, group] of this.groups.entries()) {
      const common = group.filter((authority) => holds(authority));
      if (common.length === 0) continue;
      this.groups[index] = common;
      return true;
    }
    return this.groups.length < MOST_GROUPS && this.groups.push(authorities.newGroup(held)) > 0;
  }

  absorb(other: Evidence, authorities: Authorities): void {
    this.anonymous += other.anonymous;
    this.signedIn += other.signedIn;
    this.refused += other.refused;
    this.hasBareUser ||= other.hasBareUser;
    for (const group of other.groups) this.admit(group, authorities);
  }
}
