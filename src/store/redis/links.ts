import type { Address } from './address.js';
import { Cluster } from './cluster.js';
import { Link, type LinkOptions } from './link.js';
import { Sentinels } from './sentinels.js';
import type { Servers } from './settings.js';
import { type OnTopologyChange, singleServer, type Topology } from './topology.js';

/** A link to each server that holds keys, following failovers and moving slots. */
export class Links {
  readonly topology: Topology;
  hasConnected = false;
  private readonly current = new Map<Address, Link>();
  private readonly retiring = new Map<Link, NodeJS.Timeout>();
  private readonly options: LinkOptions;
  private closed = false;

  constructor(servers: Servers, options: Pick<LinkOptions, 'log' | 'onChange'>) {
    const onConnect = () => {
      this.hasConnected = true;
    };
    this.options = { ...options, onConnect, access: servers.access, mustBePrimary: servers.kind === 'sentinel' };
    this.topology = topologyOf(servers, (formerOwners) => this.follow(formerOwners));
    this.follow([]);
  }

  get primaries(): Link[] {
    return this.topology.primaries.map((address) => this.to(address));
  }

  /** False, too, while no primary is known. */
  every(test: (link: Link) => boolean): boolean {
    return this.primaries.length > 0 && this.primaries.every(test);
  }

  forKey(key: string): Link | undefined {
    const address = this.topology.primaryOf(key);
    return address === undefined ? undefined : this.to(address);
  }

  to(address: Address): Link {
    let link = this.current.get(address);
    if (!link) {
      link = new Link(address, this.options);
      if (this.closed) link.close();
      this.current.set(address, link);
    }
    return link;
  }

  close(): void {
    this.closed = true;
    this.topology.close?.();
    for (const timer of this.retiring.values()) clearTimeout(timer);
    for (const link of [...this.current.values(), ...this.retiring.keys()]) link.close();
  }

  private follow(formerOwners: Iterable<Address>): void {
    if (this.closed) return;
    // A server reports no changes to keys that now live elsewhere.
    for (const address of formerOwners) this.current.get(address)?.tracking?.distrustEarlierReads();
    const { primaries } = this;
    for (const link of this.current.values()) if (!primaries.includes(link)) this.retire(link);
  }

  /** Commands in flight get their time to finish. */
  private retire(link: Link): void {
    this.current.delete(link.address);
    const close = () => {
      this.retiring.delete(link);
      link.close();
    };
    this.retiring.set(link, setTimeout(close, this.options.access.timeout));
  }
}

function topologyOf(servers: Servers, onChange: OnTopologyChange): Topology {
  switch (servers.kind) {
    case 'single':
      return singleServer(servers.address);
    case 'sentinel':
      return new Sentinels(servers.name, servers.nodes, servers.sentinelAccess, onChange);
    case 'cluster':
      return new Cluster(servers.nodes, servers.access, onChange);
  }
}
