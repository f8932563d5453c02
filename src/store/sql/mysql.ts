import { connect as connectSocket } from 'node:net';
import { type Connection, createConnection, type FieldPacket, type RowDataPacket } from 'mysql2/promise';
import { messageOf } from '../../core/errors.js';
import { parseJson } from '../../core/json.js';
import type { Value } from '../../core/value.js';
import type { Rows } from '../database.js';
import { fromBits, fromBytes, fromDecimal, fromTimestamp } from './cells.js';
import { type Connect, NO_ROWS, type Session } from './session.js';

const TYPES = { decimal: 0, timestamp: 7, bigint: 8, datetime: 12, bit: 16, json: 245, newDecimal: 246 };
/** A text has characters that the column's character set lacks. */
const WRONG_CHARACTERS = new Set([1267, 1270, 1271, 1366, 3854, 3988]);
/** A text was not the number or date that it was compared with. */
const WRONG_VALUE = new Set([1292, 1525]);
/** The server quotes only the start of a long value. */
const QUOTED_LENGTH = 20;

export const connect: Connect = async ({ host, port, user, password, database, tls, timeout }, life) => {
  life.signal.throwIfAborted();
  const { servername = host, ...certificates } = tls ?? {};
  // mysql2 gives Node no name to check for an IP address. Node then takes the socket's, or else "localhost".
  const socket = Object.assign(connectSocket({ host, port, noDelay: true }), { _host: servername });
  life.signal.addEventListener('abort', () => socket.destroy());
  const connection = await createConnection({
    ...{ host: servername, port, user, password, database },
    ssl: tls && { ...(certificates as object), verifyIdentity: true },
    stream: socket,
    connectTimeout: 0,
    charset: 'utf8mb4',
    flags: ['-LOCAL_FILES'],
    disableEval: true,
    maxPreparedStatements: 64,
    ...{ rowsAsArray: true, supportBigNumbers: true, bigNumberStrings: true, dateStrings: true, jsonStrings: true },
  });
  connection.on('error', (error) => life.abort(error));
  await connection.query('set session transaction read only');
  // Without autocommit every later query would see the data as it was at the first. MariaDB runs the first comment.
  await connection.query(`set autocommit = 1 /*M! , max_statement_time = ${timeout / 1000} */
    /*!50708 , max_execution_time = ${timeout} */`);
  return new MysqlSession(connection, life);
};

class MysqlSession implements Session {
  constructor(
    private readonly connection: Connection,
    private readonly life: AbortController,
  ) {}

  async query(sql: string, parameters: readonly (string | null)[]): Promise<Rows> {
    try {
      const [rows, fields] = await this.connection.execute<RowDataPacket[][]>(sql, [...parameters]);
      // Such a statement may have changed the session, so the connection is given up below.
      if (!fields || fields.some(Array.isArray)) throw new Error('the statement is not a query');
      if (rows.length > 0 && parameters.length > 0 && (await this.wasGuessedAt(parameters))) return NO_ROWS;
      return {
        columns: fields.map(({ name }) => name),
        rows: rows.map((row) => fields.map((field, column) => cellValue(row[column], field))),
      };
    } catch (error) {
      const { errno = 0, sqlState, fatal } = error as { errno?: number; sqlState?: string; fatal?: boolean };
      if (WRONG_CHARACTERS.has(errno) && parameters.some((text) => /\P{ASCII}/u.test(text ?? ''))) return NO_ROWS;
      if (WRONG_VALUE.has(errno) && quotesAny(messageOf(error), parameters)) return NO_ROWS;
      if (fatal || !sqlState) this.life.abort(error);
      throw error;
    }
  }

  /** MySQL reads `7abc` as 7 and `abc` as 0 when it compares with a number, and owns up to it only in a warning. */
  private async wasGuessedAt(parameters: readonly (string | null)[]): Promise<boolean> {
    const [warnings] = await this.connection.query<RowDataPacket[][]>('show warnings');
    return warnings.some(([, code, message]) => WRONG_VALUE.has(Number(code)) && quotesAny(`${message}`, parameters));
  }
}

/** Compares only plain leading characters, since the server escapes or replaces the others. */
function quotesAny(message: string, parameters: readonly (string | null)[]): boolean {
  return parameters.some((text) => {
    const start = text?.slice(0, QUOTED_LENGTH).replace(/[^ -~].*/s, '');
    return text !== null && message.includes(start === text ? `'${text}'` : `'${start}`);
  });
}

function cellValue(cell: unknown, field: FieldPacket): Value {
  if (cell === null || typeof cell === 'number') return cell;
  if (Buffer.isBuffer(cell) && field.columnType === TYPES.bit) {
    const digits = BigInt(`0x0${cell.toString('hex')}`).toString(2);
    return fromBits(digits.padStart(field.columnLength ?? 1, '0'));
  }
  const text = Buffer.isBuffer(cell) ? fromBytes(cell) : String(cell);
  switch ('extendedFormat' in field && field.extendedFormat === 'json' ? TYPES.json : field.columnType) {
    case TYPES.bigint:
    case TYPES.decimal:
    case TYPES.newDecimal:
      return fromDecimal(text);
    case TYPES.timestamp:
    case TYPES.datetime:
      return fromTimestamp(text);
    case TYPES.json:
      return parseJson(text);
    default:
      return text;
  }
}
