/** `host:port`, as Redis writes it in redirections: an IPv6 host has no brackets. */
export type Address = string;

export function addressOf(host: string, port: number | string): Address {
  return `${host}:${port}`;
}

export function splitAddress(address: Address): { readonly host: string; readonly port: number } {
  const colon = address.lastIndexOf(':');
  return { host: address.slice(0, colon), port: Number(address.slice(colon + 1)) };
}
