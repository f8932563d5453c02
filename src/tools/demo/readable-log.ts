import { Writable } from 'node:stream';
import { ACCESS_MESSAGE } from '../../observe/access-log.js';

type Line = Readonly<Record<string, unknown>>;

/** Control characters would be commands to a terminal. */
const printable = (text: string) => text.replace(/\p{Cc}/gu, '?');

function describe({ time: _time, level, message, ...fields }: Line): string {
  if (message !== ACCESS_MESSAGE) {
    const details = Object.entries(fields).map(([name, value]) => `  ${name}: ${String(value)}`);
    return `${level}  ${message}${details.join('')}`;
  }
  const { status, method, path, user = 'anonymous', rule, reason } = fields;
  return [status, `${method} ${path}`, user, rule && `rule ${rule}`, reason].filter(Boolean).join('  ');
}

/** Turns the gateway's JSON lines into short ones for a person. Until `show`, it prints only errors. */
export class ReadableLog extends Writable {
  private shownSince = Number.POSITIVE_INFINITY;
  /** Every reload repeats these warnings, and the edit that it follows is not to blame. */
  private readonly shippedWarnings = new Set<unknown>();

  show(): void {
    this.shownSince = Date.now();
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    for (const text of chunk.toString().trimEnd().split('\n')) {
      const line: Line = JSON.parse(text);
      const isShown = line.level === 'error' || Date.parse(String(line.time)) > this.shownSince;
      if (!isShown && line.level === 'warn' && line.cause) this.shippedWarnings.add(line.cause);
      if (isShown && !this.shippedWarnings.has(line.cause)) console.log(printable(describe(line)));
    }
    done();
  }
}
