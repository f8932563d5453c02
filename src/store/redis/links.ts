import type { Address } from './address.js';
import { Cluster } from './cluster.js';
import { Link, type LinkOptions } from './link.js';
import { Sentinels } from './sentinels.js';
import type { Servers } from './settings.js';
import { singleServer, type Topology, type TopologyObserver } from './topology.js';

/** A link to each server that holds keys, following failovers and moving slots. */
export class Links {
  readonly topology: Topology;
  hasConnected = false;
  /** Why the last search for primaries failed. */
  searchFailure: string | undefined;
  /** For keys whose server is not known yet. */
  readonly downSince = performance.now();
  private readonly current = new Map<Address, Link>();
  private readonly retiring = new Map<Link, NodeJS.Timeout>();
  private readonly options: LinkOptions;
  private closed = false;

  constructor(servers: Servers, options: Pick<LinkOptions, 'log' | 'onChange'>) {
    const onConnect = () => {
      this.hasConnected = true;
    };
    this.options = { ...options, onConnect, access: servers.access, mustBePrimary: servers.kind === 'sentinel' };
    this.topology = topologyOf(servers, {
      onChange: (distrusted) => this.follow(distrusted),
      onFailure: (cause) => {
        this.searchFailure = cause;
        options.log.throttled.warn('A Redis node could not say where the primaries are', { cause });
      },
    });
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

  private follow(distrusted: Iterable<Address>): void {
    if (this.closed) return;
    for (const address of distrusted) this.current.get(address)?.tracking?.distrustEarlierReads();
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

function topologyOf(servers: Servers, observer: TopologyObserver): Topology {
  switch (servers.kind) {
    case 'single':
      return singleServer(servers.address);
    case 'sentinel':
      return new Sentinels(servers.name, servers.nodes, servers.sentinelAccess, observer);
    case 'cluster':
      return new Cluster(servers.nodes, servers.access, observer);
  }
}
