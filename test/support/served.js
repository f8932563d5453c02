import { after, before } from 'node:test';
import { startBackend } from './http.js';
import { serve } from './serve.js';

export const ADMIN_TOKEN = 'a-token-for-these-tests';
export const AS_ADMIN = { headers: { authorization: `Bearer ${ADMIN_TOKEN}` } };

export const open = (path) => ({ id: path, path, access: 'permitAll' });

/** One backend for a test file. It answers `ok`, except under `/held`, where the answer waits in `held`. */
export function backendForFile() {
  const shared = {
    held: [],
    config: (rest) => ({ routes: [{ path: '/**', upstream: shared.backend.url }], rules: [open('/**')], ...rest }),
    /** Serves `config(rest)` until the test ends. */
    async serve(t, rest, options) {
      const gateway = await serve(typeof rest === 'string' ? rest : shared.config(rest), options);
      t.after(gateway.stop);
      return gateway;
    },
  };
  before(async () => {
    shared.backend = await startBackend(({ url }, response) =>
      url === '/held' ? shared.held.push(response) : response.end('ok'),
    );
  });
  after(() => shared.backend.stop());
  return shared;
}
