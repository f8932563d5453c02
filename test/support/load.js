import { Agent } from 'node:http';
import { send } from './http.js';

/** Sends requests on kept-alive and new connections until `stop`, which gives the count of each status or error. */
export function keepSending(url, path, options = {}) {
  const agent = new Agent({ keepAlive: true });
  const counts = {};
  let running = true;
  const clients = [agent, agent, false].map(async (agent) => {
    while (running) {
      const { status } = await send(url, path, { ...options, agent }).catch(({ code }) => ({ status: code }));
      counts[status] = (counts[status] ?? 0) + 1;
    }
  });
  return {
    counts,
    async stop() {
      running = false;
      await Promise.all(clients);
      agent.destroy();
      return counts;
    },
  };
}
