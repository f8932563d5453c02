import type { Address } from './address.js';

/** Knows which server holds which key. */
export interface Topology {
  /** Empty until they are known. */
  readonly primaries: readonly Address[];
  primaryOf(key: string): Address | undefined;
  /** Takes note of a cluster's MOVED answer. */
  moved?(slot: number, to: Address): void;
  close?(): void;
}

export interface TopologyObserver {
  /** `distrusted` are servers whose keys may now live elsewhere, where they change unreported. */
  onChange(distrusted: Iterable<Address>): void;
  onFailure(cause: string): void;
}

export function singleServer(address: Address): Topology {
  return { primaries: [address], primaryOf: () => address };
}
