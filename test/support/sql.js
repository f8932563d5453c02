import { chownSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from './ports.js';
import { findProgram, needs, startProgram } from './programs.js';
import { tempFolder } from './temp.js';
import { until } from './wait.js';

const DEBIAN_POSTGRES = '/usr/lib/postgresql';
const versions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES).sort((a, b) => b - a) : [];
const postgresFolders = versions.map((version) => join(DEBIAN_POSTGRES, version, 'bin'));
const [initdb, postgres] = ['initdb', 'postgres'].map((name) => findProgram(name, postgresFolders));
const mariadbd = findProgram('mariadbd');

export const needsPostgres = needs(initdb && postgres, 'postgresql');
export const needsMariadb = needs(mariadbd, 'mariadb-server');

const START_MS = 60_000;

/** Neither server runs as root, so root lends them to nobody. */
function workplace(files) {
  const folder = tempFolder();
  const owner = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : undefined;
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content, { mode: 0o600 });
  for (const name of ['.', ...Object.keys(files)]) if (owner) chownSync(join(folder, name), owner.uid, owner.gid);
  return { folder, options: { cwd: folder, ...owner } };
}

function connectTo(program, open) {
  return until(open, 'the database to start', START_MS).catch((cause) => {
    throw new Error(program.stderr, { cause });
  });
}

/**
 * A throwaway PostgreSQL. `run` takes one or more statements and gives the rows of the last, as objects.
 * `tls` is a certificate from certificates.js.
 */
export async function startPostgres({ tls } = {}) {
  const { default: pg } = await import('pg');
  const port = await freePort();
  const { folder, options } = workplace({ password: 'secret', ...(tls && { cert: tls.cert, key: tls.key }) });
  const data = join(folder, 'data');
  const setup = ['--no-sync', '--username=test', '--pwfile=password', '--auth=password', '-E', 'UTF8', '--locale=C'];
  const init = startProgram(initdb, ['-D', data, ...setup], options);
  if ((await init.exited) !== 0) throw new Error(init.stderr);
  const settings = [
    ...['listen_addresses=127.0.0.1', 'unix_socket_directories=', 'fsync=off', 'shared_buffers=8MB'],
    ...(tls ? ['ssl=on', `ssl_cert_file=${folder}/cert`, `ssl_key_file=${folder}/key`] : []),
  ];
  const program = startProgram(postgres, ['-D', data, '-p', `${port}`, ...settings.flatMap((s) => ['-c', s])], options);
  const url = `postgres://test:secret@127.0.0.1:${port}/postgres`;
  const client = await connectTo(program, async () => {
    const client = new pg.Client(url).on('error', () => {});
    await client.connect();
    return client;
  });
  return {
    url,
    port,
    run: async (sql) => [await client.query(sql)].flat().at(-1).rows,
    stop: () => program.stop('SIGQUIT'),
  };
}

/** A throwaway MariaDB, like `startPostgres`. It has no grant tables, which take seconds to create. */
export async function startMariadb({ tls } = {}) {
  const { createConnection } = await import('mysql2/promise');
  const port = await freePort();
  const { folder, options } = workplace(tls ? { cert: tls.cert, key: tls.key } : {});
  const args = [
    ...['--no-defaults', `--datadir=${folder}`, `--tmpdir=${folder}`, `--socket=${folder}/socket`],
    ...['--bind-address=127.0.0.1', `--port=${port}`, '--skip-grant-tables', '--skip-name-resolve'],
    ...['--character-set-server=utf8mb4', '--innodb-buffer-pool-size=16M', '--innodb-log-file-size=4M'],
    ...['--innodb-flush-method=nosync', '--innodb-flush-log-at-trx-commit=0', '--innodb-use-native-aio=0'],
    ...['--innodb-stats-persistent=0', '--sync-frm=0'],
    ...(tls ? [`--ssl-cert=${folder}/cert`, `--ssl-key=${folder}/key`] : []),
  ];
  const program = startProgram(mariadbd, args, options);
  const access = { host: '127.0.0.1', port, user: 'test', multipleStatements: true };
  const client = await connectTo(program, () => createConnection(access));
  client.on('error', () => {});
  await client.query('create database test; use test');
  return {
    url: `mysql://test:secret@127.0.0.1:${port}/test`,
    port,
    async run(sql) {
      const [results, fields] = await client.query(sql);
      const isSeveral = fields?.some((each) => each === undefined || Array.isArray(each));
      const last = isSeveral ? results.at(-1) : results;
      return Array.isArray(last) ? last : [];
    },
    stop: () => program.stop(),
  };
}
