import { connect, createServer } from 'node:net';
import { listen } from './ports.js';

/**
 * A TCP relay to a loopback port. The relay as a whole, and each of its `links` (oldest first), can `freeze`: stay
 * open and pass nothing, holding what arrives until `thaw`. `cut` closes. Set `target` to send new links elsewhere.
 */
export async function startRelay(target) {
  let frozen = false;
  const server = createServer({ noDelay: true }, (client) => {
    const link = relayBetween(client, connect({ port: relay.target, host: '127.0.0.1', noDelay: true }));
    if (frozen) link.freeze();
    relay.links.push(link);
    client.on('close', () => relay.links.splice(relay.links.indexOf(link), 1));
  });
  const each = (action) => {
    for (const link of [...relay.links]) link[action]();
  };
  const relay = {
    port: await listen(server),
    target,
    links: [],
    freeze() {
      frozen = true;
      each('freeze');
    },
    thaw() {
      frozen = false;
      each('thaw');
    },
    cut: () => each('cut'),
    stop() {
      server.close();
      relay.cut();
    },
  };
  return relay;
}

function relayBetween(client, server) {
  const held = { requests: undefined, replies: undefined };
  const link = {
    /** All that the server has sent, whether passed on or held, up to the last 64 KB. */
    replies: '',
    /** Holds `'requests'`, `'replies'` or both. */
    freeze(...directions) {
      for (const direction of directions.length ? directions : Object.keys(held)) held[direction] ??= [];
    },
    thaw() {
      for (const [direction, steps] of Object.entries(held)) {
        held[direction] = undefined;
        for (const step of steps ?? []) step();
      }
    },
    cut() {
      client.destroy();
      server.destroy();
    },
  };
  for (const [direction, from, to] of [
    ['requests', client, server],
    ['replies', server, client],
  ]) {
    const pass = (step) => (held[direction] ? held[direction].push(step) : step());
    from.on('data', (bytes) => pass(() => to.write(bytes)));
    from.on('error', () => {}).on('close', () => pass(() => to.end()));
  }
  client.on('close', () => server.destroySoon());
  server.on('data', (bytes) => {
    link.replies = (link.replies + bytes.toString('latin1')).slice(-(2 ** 16));
  });
  return link;
}
