// The listeners that workers serve. To add one, add a row.
import type { TlsOptions } from 'node:tls';
import type { Gateway } from '../gateway/gateway.js';
import type { ListenAddress } from '../gateway/listener-settings.js';
import type { GatewaySettings } from '../gateway/settings.js';
import type { Handler } from '../http/server.js';

interface Listener {
  /** The setting that holds its address. */
  readonly key: string;
  /** Undefined leaves it closed. */
  address(settings: GatewaySettings): ListenAddress | undefined;
  tls?(settings: GatewaySettings): TlsOptions | undefined;
  handler(gateway: Gateway): Handler;
}

const listeners = {
  main: {
    key: 'server.listen',
    address: ({ server }) => server.listen,
    tls: ({ server }) => server.tls,
    handler: (gateway) => gateway.handle,
  },
  plain: {
    key: 'server.plainListen',
    address: ({ server }) => server.plainListen,
    handler: (gateway) => gateway.handle,
  },
  forwardAuth: {
    key: 'forwardAuth.listen',
    address: ({ forwardAuth }) => forwardAuth?.listen,
    handler: (gateway) => gateway.answerProxy,
  },
} satisfies Record<string, Listener>;

export type ListenerName = keyof typeof listeners;

export const LISTENERS: Readonly<Record<ListenerName, Listener>> = listeners;
export const LISTENER_NAMES = Object.keys(listeners) as readonly ListenerName[];
