import { callers } from './callers.js';
import { startGateway } from './gateway.js';
import { startBackend } from './http.js';

const PEOPLE = callers({ alice: ['ROLE_ADMIN'], bob: ['ROLE_USER'] });

/** A recording backend behind a gateway that knows alice and bob. Both stop with the test. */
export async function guarded(t, settings, { handle, ...options } = {}) {
  const backend = await startBackend(handle);
  t.after(backend.stop);
  const whole = (own) => ({ identity: PEOPLE, routes: [{ path: '/**', upstream: backend.url }], ...own });
  const gateway = await startGateway(whole(settings), options);
  t.after(gateway.stop);
  return {
    ...gateway,
    backend,
    reload: (next) => gateway.reload(whole(next)),
    status: async (path, request) => (await gateway.send(path, request)).status,
  };
}
