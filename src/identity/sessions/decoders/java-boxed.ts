// Spring rewrites a serialized Long on every request. All but its last bytes are the same in every JDK.

const NUMBER_CLASS = 'xr\0\x10java.lang.Number\x86\xac\x95\x1d\x0b\x94\xe0\x8b\x02\0\0xp';

function headOf(className: string, serialVersion: string, typeCode: string): Buffer {
  const described = `${String.fromCharCode(className.length)}${className}${serialVersion}\x02\0\x01${typeCode}\0\x05value`;
  return Buffer.from(`\xac\xed\0\x05sr\0${described}${NUMBER_CLASS}`, 'latin1');
}

const LONG = headOf('java.lang.Long', '\x3b\x8b\xe4\x90\xcc\x8f\x23\xdf', 'J');
const INTEGER = headOf('java.lang.Integer', '\x12\xe2\xa0\xa4\xf7\x81\x87\x38', 'I');

function holds(bytes: Buffer, head: Buffer, valueSize: number): boolean {
  if (bytes.length !== head.length + valueSize) return false;
  for (let at = 0; at < head.length; at++) if (bytes[at] !== head[at]) return false;
  return true;
}

/** What `decodeJava` would give for a lone Integer or a Long that a number holds exactly. Undefined for all else. */
export function boxedInteger(bytes: Buffer): number | undefined {
  if (holds(bytes, INTEGER, 4)) return bytes.readInt32BE(INTEGER.length);
  if (!holds(bytes, LONG, 8)) return undefined;
  const value = bytes.readInt32BE(LONG.length) * 2 ** 32 + bytes.readUInt32BE(LONG.length + 4);
  return Number.isSafeInteger(value) ? value : undefined;
}
