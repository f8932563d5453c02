// JSON from Jackson with default typing: `"@class"` in objects, and `["java.util.X", value]` around the rest.
import { emptyMap, isList, isMap, member, type Value } from '../../../core/value.js';
import type { TypedValue } from './typed-value.js';

const CLASS_NAME = /^(?:\[+[BCDFIJSZ]|(?:\[+L)?(?:[a-z_]\w*\.)+[A-Z][\w$]*;?)$/;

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
      if (className === 'java.time.Instant' && typeof content === 'number') return Math.floor(content * 1000);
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

function wrapperOf(value: Value): { className: string; content: Value } | undefined {
  if (!isList(value) || value.length !== 2) return undefined;
  const [className, content = null] = value;
  return typeof className === 'string' && CLASS_NAME.test(className) ? { className, content } : undefined;
}
