import { unicodeEscape } from '../core/json.js';
import type { LogFields } from '../core/telemetry.js';

/** A pipe keeps a write of up to this size whole (PIPE_BUF on Linux), whichever processes write beside it. */
export const MAX_LINE_BYTES = 4096;

const NEEDS_CARE = /[^ !#-[\]-~]/;
// Legal in JSON, but they break lines, drive terminals or reorder the text around them.
const MISLEADING = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;

export function logJson(value: unknown): string {
  return JSON.stringify(value).replace(MISLEADING, unicodeEscape);
}

/** The inside of a JSON string. Plain text, which is nearly all, is not copied. */
export function escaped(text: string): string {
  return NEEDS_CARE.test(text) ? logJson(text).slice(1, -1) : text;
}

let stampedAt = 0;
let stamp = '';

export function timestamp(): string {
  const now = Date.now();
  if (now !== stampedAt) stamp = new Date(now).toISOString();
  stampedAt = now;
  return stamp;
}

export function messageLine(level: 'info' | 'warn' | 'error', message: string, fields?: LogFields): string {
  const head = { time: timestamp(), level, message };
  // The head stands first, and no field replaces it.
  return `${logJson(Object.assign({ ...head }, fields, head))}\n`;
}

/** Cuts the longest values of a line until it fits, and names them in `truncated`. */
export function shortened(line: string): string {
  const fields: Record<string, unknown> = JSON.parse(line);
  const truncated = new Set<string>();
  for (;;) {
    const candidate = `${logJson({ ...fields, truncated: [...truncated] })}\n`;
    const excess = Buffer.byteLength(candidate) - MAX_LINE_BYTES;
    if (excess <= 0) return candidate;
    const { key, bytes } = Object.entries(fields)
      .map(([key, value]) => ({ key, bytes: Buffer.byteLength(logJson(value)) }))
      .reduce((longest, next) => (next.bytes > longest.bytes ? next : longest));
    const value = fields[key];
    if ((typeof value === 'string' || Array.isArray(value)) && value.length > 0) {
      fields[key] = value.slice(0, Math.floor(value.length * Math.max(0.5, 0.95 - excess / bytes)));
      truncated.add(key);
    } else {
      delete fields[key];
    }
  }
}
