import { BlockList, isIP } from 'node:net';

const IPV4_IN_IPV6 = /^::ffff:(?=\d+\.)/i;

/** A dual-stack listener reports IPv4 peers as `::ffff:10.0.0.1`. */
export function plainAddress(address: string): string {
  return address.replace(IPV4_IN_IPV6, '');
}

const familyOf = (address: string) => (isIP(address) === 6 ? 'ipv6' : 'ipv4');

/** IPv4 and IPv6 addresses and CIDR ranges. */
export class AddressRanges {
  private readonly ranges = new BlockList();
  private empty = true;

  /** False, and nothing is added, when the text is neither an address nor a range. */
  add(range: string): boolean {
    const [, address = '', bits] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(range) ?? [];
    const width = isIP(address) === 6 ? 128 : 32;
    if (!isIP(address) || Number(bits ?? width) > width) return false;
    this.ranges.addSubnet(address, Number(bits ?? width), familyOf(address));
    this.empty = false;
    return true;
  }

  includes(address: string): boolean {
    return !this.empty && isIP(address) !== 0 && this.ranges.check(address, familyOf(address));
  }
}
