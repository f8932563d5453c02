import { Socket } from 'node:net';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import pg from 'pg';
import { parseJson } from '../../core/json.js';
import type { Value } from '../../core/value.js';
import type { Rows } from '../database.js';
import { fromBits, fromBytes, fromDecimal, fromTimestamp } from './cells.js';
import { numberPlaceholders } from './placeholders.js';
import { type Connect, NO_ROWS, type Session } from './session.js';

type Parse = (text: string) => Value;
type Texts = string | null | readonly Texts[];

const TYPES = pg.types.builtins;
const TEXT_ARRAY: number = 1009;
const splitArray: (text: string) => Texts = pg.types.getTypeParser(TEXT_ARRAY);

const PARSERS = new Map<number, Parse>([
  ...[TYPES.INT2, TYPES.INT4, TYPES.INT8, TYPES.OID, TYPES.NUMERIC].map((type) => [type, fromDecimal] as const),
  ...[TYPES.FLOAT4, TYPES.FLOAT8].map((type) => [type, Number] as const),
  ...[TYPES.JSON, TYPES.JSONB].map((type) => [type, parseJson] as const),
  ...[TYPES.TIMESTAMP, TYPES.TIMESTAMPTZ].map((type) => [type, fromTimestamp] as const),
  ...[TYPES.BIT, TYPES.VARBIT].map((type) => [type, fromBits] as const),
  ...[TYPES.TEXT, TYPES.VARCHAR, TYPES.UUID, TYPES.DATE].map((type) => [type, String] as const),
  [TYPES.BOOL, (text) => text === 't'],
  [TYPES.BYTEA, (text) => fromBytes(Buffer.from(text.slice(2), 'hex'))],
  // CHAR(n) is padded with spaces.
  [TYPES.BPCHAR, (text) => text.replace(/ +$/, '')],
]);

export const connect: Connect = async ({ host, port, user, password, database, tls, timeout }, life) => {
  life.signal.throwIfAborted();
  const socket = new Socket();
  life.signal.addEventListener('abort', () => socket.destroy());
  const checkName = (_host: string, cert: PeerCertificate) => checkServerIdentity(tls?.servername ?? host, cert);
  const client = new pg.Client({
    ...{ host, port, user, password, database },
    ssl: tls ? { ...tls, servername: undefined, checkServerIdentity: checkName } : false,
    stream: () => socket,
    application_name: 'gatehouse',
    types: { getTypeParser: () => String },
  });
  client.on('error', (error) => life.abort(error));
  await client.connect();
  return new PostgresSession(client, timeout, life);
};

class PostgresSession implements Session {
  private readonly parsers = new Map(PARSERS);

  constructor(
    private readonly client: pg.Client,
    private readonly timeout: number,
    private readonly life: AbortController,
  ) {}

  async query(sql: string, parameters: readonly (string | null)[]): Promise<Rows> {
    // Settings are local to a transaction, because behind PgBouncer the session is shared with other programs.
    await this.ask(`begin read only; set local statement_timeout = ${this.timeout}; set local datestyle = iso;
      set local bytea_output = hex`);
    try {
      // The extended protocol takes one statement only.
      const statement = { text: numberPlaceholders(sql), rowMode: 'array', queryMode: 'extended' } as const;
      const { fields, rows } = await this.client.query<(string | null)[]>(statement, [...parameters]);
      const parsers: Parse[] = [];
      for (const { dataTypeID } of fields) parsers.push(await this.parserOf(dataTypeID));
      return {
        columns: fields.map(({ name }) => name),
        rows: rows.map((row) => parsers.map((parse, column) => parseAll(row[column] ?? null, parse))),
      };
    } catch (error) {
      if (isUnfitParameter(error, parameters)) return NO_ROWS;
      if (!(error instanceof pg.DatabaseError) || /^(08|57P)/.test(error.code ?? '')) this.life.abort(error);
      throw error;
    } finally {
      await this.ask('rollback').catch(() => {});
    }
  }

  private async ask(sql: string): Promise<void> {
    try {
      await this.client.query(sql);
    } catch (error) {
      this.life.abort(error);
      throw error;
    }
  }

  /** Arrays of enums have no fixed type number, so the catalog is asked about every type that is not known. */
  private async parserOf(type: number): Promise<Parse> {
    let parser = this.parsers.get(type);
    if (!parser) {
      const sql = "select typelem from pg_catalog.pg_type where oid = $1 and typcategory = 'A'";
      const [array] = (await this.client.query<{ typelem: string }>(sql, [type])).rows;
      const parseItem = PARSERS.get(Number(array?.typelem)) ?? String;
      parser = array ? (text) => parseAll(splitArray(text), parseItem) : String;
      this.parsers.set(type, parser);
    }
    return parser;
  }
}

function parseAll(texts: Texts, parse: Parse): Value {
  return typeof texts === 'string' ? parse(texts) : (texts?.map((item) => parseAll(item, parse)) ?? null);
}

/** A data exception that a parameter caused, as opposed to one from a stored value. */
function isUnfitParameter(error: unknown, parameters: readonly (string | null)[]): boolean {
  if (!(error instanceof pg.DatabaseError) || !error.code?.startsWith('22')) return false;
  const isNamed = (text: string | null) => text?.includes('\0') || error.message.includes(`"${text}"`);
  return /\$\d/.test(error.where ?? '') || parameters.some(isNamed);
}
