import type { LogFields, Logger } from '../core/telemetry.js';
import { messageLine } from './json-line.js';
import type { LogWriter } from './log-writer.js';

const THROTTLE_MS = 10_000;
const MAX_THROTTLED_MESSAGES = 256;

type Write = (message: string, fields?: LogFields) => void;

export function createLogger(writer: LogWriter): Logger {
  const at =
    (level: 'info' | 'warn' | 'error'): Write =>
    (message, fields) =>
      writer.write(messageLine(level, message, fields), { important: true });
  const [info, warn, error] = [at('info'), at('warn'), at('error')];
  return { info, warn, error, throttled: { warn: throttle(warn), error: throttle(error) } };
}

interface Repeats {
  count: number;
  message: string;
  fields: LogFields | undefined;
}

/** Writes a message at once. Its repeats become one line for each interval: the latest, with `count`. */
function throttle(write: Write): Write {
  const quiet = new Map<string, Repeats>();

  function holdBack(key: string): void {
    const repeats: Repeats = { count: 0, message: key, fields: undefined };
    quiet.set(key, repeats);
    setTimeout(() => {
      quiet.delete(key);
      if (repeats.count === 0) return;
      write(repeats.message, { ...repeats.fields, count: repeats.count });
      holdBack(key);
    }, THROTTLE_MS).unref();
  }

  return (message, fields) => {
    // Past the bound, new messages are throttled together as one.
    const key = quiet.size < MAX_THROTTLED_MESSAGES || quiet.has(message) ? message : '';
    const repeats = quiet.get(key);
    if (repeats) {
      repeats.count++;
      repeats.message = message;
      repeats.fields = fields;
    } else {
      write(message, fields);
      holdBack(key);
    }
  };
}
