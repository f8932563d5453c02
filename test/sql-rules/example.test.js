import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { startGateway } from '../support/gateway.js';
import { startBackend } from '../support/http.js';
import { needsMariadb, needsPostgres, startMariadb, startPostgres } from '../support/sql.js';

const read = (name) => readFileSync(new URL(`../../examples/sql-permissions/${name}`, import.meta.url), 'utf8');

/** The table in the README: the status for alice, and for bob. */
const ANSWERS = {
  'GET /admin/users': [200, 403],
  'GET /internal/jobs': [403, 403],
  'GET /reports/1': [200, 200],
  'POST /reports/1': [200, 403],
  'GET /home': [200, 200],
};

for (const [name, needs, start] of [
  ['PostgreSQL', needsPostgres, startPostgres],
  ['MariaDB', needsMariadb, startMariadb],
]) {
  test(`the example works on ${name}`, needs, async (t) => {
    const [database, backend] = await Promise.all([start(), startBackend()]);
    for (const server of [database, backend]) t.after(server.stop);
    await database.run(read('schema.sql'));
    const variables = { DB_URL: database.url, BACKEND_URL: backend.url };
    const gateway = await startGateway(read('routes.yaml'), { variables });
    t.after(gateway.stop);
    assert.deepEqual(gateway.gateway.snapshot.warnings, []);

    for (const [index, username] of ['alice', 'bob'].entries()) {
      const login = await gateway.send('/_auth/login', { json: { username, password: `${username}-password` } });
      const headers = { authorization: `Bearer ${login.json().token}` };
      for (const [request, statuses] of Object.entries(ANSWERS)) {
        const [method, path] = request.split(' ');
        assert.equal((await gateway.send(path, { method, headers })).status, statuses[index], `${username} ${request}`);
      }
    }
  });
}
