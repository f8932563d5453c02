import type { Place } from '../../core/problems.js';
import { duration, integer, text } from '../../core/scalars.js';
import { convert, defaulted, object, optional, required, type Schema } from '../../core/schema.js';
import type { ClientTls } from '../../core/tls.js';
import { ESCAPING_HINT, parseServerUrl } from '../server-url.js';
import { orUrlAlone, PUBLIC_AUTHORITIES, tlsSwitch } from '../shorthands.js';

export type Dialect = 'postgres' | 'mysql';

export interface DatabaseSettings {
  readonly dialect: Dialect;
  readonly host: string;
  readonly port: number;
  readonly user: string | undefined;
  readonly password: string | undefined;
  readonly database: string | undefined;
  readonly tls: ClientTls | undefined;
  readonly timeout: number;
  readonly poolSize: number;
  readonly place: Place;
}

const DIALECTS = new Map<string | undefined, Dialect>([
  ['postgres', 'postgres'],
  ['postgresql', 'postgres'],
  ['mysql', 'mysql'],
  ['mariadb', 'mysql'],
]);
const PORTS = { postgres: 5432, mysql: 3306 };
const TLS_MODES = ['require', 'verify-ca', 'verify-full'];

const fields = object({
  url: required(text(), 'The database, as postgres://, mysql:// or mariadb://user:password@host/name.'),
  user: optional(text({ mayBeEmpty: true }), 'The user, if it is not in the URL.'),
  password: optional(text({ mayBeEmpty: true }), 'The password, if it is not in the URL.'),
  tls: optional(tlsSwitch, 'Connects with TLS: `true`, or the certificates to use.'),
  timeout: defaulted(duration(), '5s', 'How long a query may take, waiting for a connection included.'),
  poolSize: defaulted(integer({ min: 1, max: 1000 }), 4, 'The most connections that one process opens.'),
});

export const databaseSchema: Schema<DatabaseSettings> = convert(
  orUrlAlone(fields),
  ({ url: written, user, password, tls, timeout, poolSize }, place, { problems }) => {
    const url = parseServerUrl(written);
    const dialect = DIALECTS.get(url?.scheme) ?? 'postgres';
    const sslmode = url?.query.get('sslmode') ?? 'disable';
    if (!DIALECTS.has(url?.scheme)) {
      const form = written.startsWith('jdbc:') ? 'leave out `jdbc:`' : 'write postgres://user:password@host/name';
      problems.error(place, '`url` is not a postgres://, mysql:// or mariadb:// URL', `${form}; ${ESCAPING_HINT}`);
    } else if (url?.query.size !== Number(url?.query.has('sslmode'))) {
      // One that is ignored might have asked for encryption.
      problems.error(place, '`url` has parameters other than `sslmode`', 'remove them; TLS is set by `tls`');
    } else if (sslmode !== 'disable' && !TLS_MODES.includes(sslmode)) {
      problems.error(place, 'this `sslmode` is not supported', 'write verify-full or disable');
    }
    return {
      dialect,
      host: url?.host ?? '',
      port: url?.port ?? PORTS[dialect],
      user: user || url?.user,
      password: password || url?.password,
      database: url?.path || undefined,
      tls: tls ?? (TLS_MODES.includes(sslmode) ? PUBLIC_AUTHORITIES : undefined),
      timeout,
      poolSize,
      place,
    };
  },
);
