import type { Address } from './address.js';

/** Knows which server holds which key. */
export interface Topology {
  /** Empty until they are known. */
  readonly primaries: readonly Address[];
  /** Why the last search for primaries failed. */
  readonly failure?: string | undefined;
  primaryOf(key: string): Address | undefined;
  /** Takes note of a cluster's MOVED answer. */
  moved?(slot: number, to: Address): void;
  close?(): void;
}

/** Called after any change, with the servers that have lost keys to another. */
export type OnTopologyChange = (formerOwners: Iterable<Address>) => void;

export function singleServer(address: Address): Topology {
  return { primaries: [address], primaryOf: () => address };
}
