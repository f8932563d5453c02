// JSON from Jackson with default typing: `"@class"` in objects, and `["java.util.X", value]` around the rest.
import { emptyMap, isList, isMap, member, type Value } from '../../../core/value.js';
import type { TypedValue } from './typed-value.js';

const CLASS_NAME = /^(?:\[+[BCDFIJSZ]|(?:\[+L)?[a-z_]\w*\.(?:\w+\.)*[A-Z][\w$]*;?)$/;
const MOMENT = /^java\.(?:time\.Instant|util\.Date|sql\.Timestamp)$/;

export function isTypedByJackson(json: Value): boolean {
  return member(json, '@class') !== undefined || wrapperOf(json)?.className.startsWith('java.') === true;
}

/** Takes JSON that is within the limits. */
export function decodeJackson(json: Value): TypedValue {
  const classes = new Map<Value, readonly string[]>();
  const plain = (value: Value): Value => {
    if (isList(value)) {
      const wrapper = wrapperOf(value);
      if (!wrapper) return value.map(plain);
      const { className, content } = wrapper;
      const moment = MOMENT.test(className) ? millisecondsOf(className, content) : Number.NaN;
      if (Number.isFinite(moment)) return moment;
      // The content is never a wrapper itself, even when its two items look like one.
      return isList(content) ? content.map(plain) : plain(content);
    }
    if (!isMap(value)) return value;
    const map = emptyMap();
    for (const [key, item] of Object.entries(value)) {
      if (key === '@class') classes.set(map, [String(item)]);
      else map[key] = plain(item);
    }
    return map;
  };
  return { value: plain(json), classes };
}

/** Jackson 2 writes an instant as seconds with a fraction, and a date as milliseconds. Jackson 3 writes ISO text. */
function millisecondsOf(className: string, content: Value): number {
  if (typeof content === 'string')
    return /^[\d-]+T[\d:.]+(?:Z|[+-][\d:]+)$/.test(content) ? Date.parse(content) : Number.NaN;
  if (typeof content !== 'number') return Number.NaN;
  // Rounded to microseconds first, since a double may lie just below the decimal that was written.
  return className === 'java.time.Instant' ? Math.floor(Math.round(content * 1e6) / 1000) : content;
}

function wrapperOf(value: Value): { className: string; content: Value } | undefined {
  if (!isList(value) || value.length !== 2) return undefined;
  const [className, content = null] = value;
  return typeof className === 'string' && CLASS_NAME.test(className) ? { className, content } : undefined;
}
