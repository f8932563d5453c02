import { type Address, addressOf, splitAddress } from './address.js';
import { type Access, Connection, causeOf } from './connection.js';
import { Reconnecting, repeat } from './reconnecting.js';
import { SLOTS, slotOf } from './slot.js';
import type { Topology, TopologyObserver } from './topology.js';

const POLL_MS = 500;

type Node = readonly [host: Buffer | null, port: number];
type SlotRange = readonly [first: number, last: number, primary: Node, ...replicas: Node[]];

/** The slot map of a Redis Cluster, read from the first of its nodes that answers. */
export class Cluster implements Topology {
  primaries: readonly Address[] = [];
  private owners = new Array<Address | undefined>(SLOTS).fill(undefined);
  private nodes: readonly Address[];
  private polled: Address = '';
  private readonly polling: Reconnecting;

  constructor(
    private readonly seeds: readonly Address[],
    private readonly access: Access,
    private readonly observer: TopologyObserver,
  ) {
    this.nodes = [...new Set(seeds)];
    this.polling = new Reconnecting(
      (life) => this.poll(life),
      (error) => observer.onFailure(`${this.polled}: ${causeOf(error)}`),
    );
  }

  primaryOf(key: string): Address | undefined {
    return this.owners[slotOf(key)];
  }

  moved(slot: number, to: Address): void {
    const former = this.owners[slot];
    if (former === to) return;
    this.owners[slot] = to;
    if (!this.primaries.includes(to)) this.primaries = [...this.primaries, to];
    this.observer.onChange(former ? [former] : []);
  }

  close(): void {
    this.polling.stop();
  }

  private async poll(life: AbortController): Promise<never> {
    const node = this.nodes[(this.nodes.indexOf(this.polled) + 1) % this.nodes.length] ?? '';
    this.polled = node;
    const connection = await Connection.open(node, this.access, life);
    return repeat(life, POLL_MS, async () => {
      const [info, ranges] = await Promise.all([
        connection.ask(['cluster', 'info']),
        connection.ask(['cluster', 'slots']),
      ]);
      // A node that is cut off from the rest goes on answering with an old map, but knows that it is cut off.
      if (!String(info).includes('cluster_state:ok')) {
        this.observer.onChange([node]);
        throw new Error('it reports that the cluster is down');
      }
      this.adopt(ranges as readonly SlotRange[], splitAddress(node).host);
    });
  }

  private adopt(ranges: readonly SlotRange[], askedHost: string): void {
    const addressOfNode = ([host, port]: Node) => addressOf(host?.toString() || askedHost, port);
    const formerOwners = new Set<Address>();
    const [primaries, nodes] = [new Set<Address>(), new Set(this.seeds)];
    const owners = new Array<Address | undefined>(SLOTS).fill(undefined);
    for (const [first, last, primary, ...replicas] of ranges) {
      owners.fill(addressOfNode(primary), first, last + 1);
      primaries.add(addressOfNode(primary));
      for (const node of [primary, ...replicas]) nodes.add(addressOfNode(node));
    }
    for (let slot = 0; slot < SLOTS; slot++) {
      const former = this.owners[slot];
      if (former && former !== owners[slot]) formerOwners.add(former);
    }
    [this.owners, this.primaries, this.nodes] = [owners, [...primaries], [...nodes]];
    this.observer.onChange(formerOwners);
  }
}
