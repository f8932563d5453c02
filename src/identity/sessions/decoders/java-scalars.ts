// Java objects that stand for one number or one piece of text.
import { exactInteger, type Value } from '../../../core/value.js';
import { ByteReader } from './byte-reader.js';
import { type JavaNode, JavaObject } from './java-stream.js';
import { javaTimeOf } from './java-time.js';

const MAX_INTEGER_BYTES = 64;
const MAX_SCALE = 100;
const MAX_EXACT_DECIMAL = 10n ** 15n;

/** Undefined for any other object, and for one that is too large to be worth the work. */
export function scalarOf(object: JavaObject): Value | undefined {
  const { classNames, fields, custom } = object;
  const blocksOf = (name: string) => new ByteReader(Buffer.concat(custom.get(name)?.blocks ?? []));
  if (classNames.includes('java.util.Date')) {
    // A Timestamp keeps the fraction of its second apart.
    const nanos = fields.get('nanos');
    const milliseconds = typeof nanos === 'number' ? Math.floor(nanos / 1e6) : 0;
    return Number(blocksOf('java.util.Date').take(8).readBigInt64BE()) + milliseconds;
  }
  switch (classNames[0]) {
    case 'java.time.Ser':
      return javaTimeOf(blocksOf('java.time.Ser'));
    case 'java.util.GregorianCalendar':
      return integerOf(fields.get('time')) === undefined ? undefined : Number(fields.get('time'));
    case 'java.math.BigInteger': {
      const integer = integerOf(object);
      return integer === undefined ? undefined : exactInteger(integer);
    }
    case 'java.math.BigDecimal':
      return decimalOf(integerOf(fields.get('intVal')), fields.get('scale'));
    case 'java.util.UUID':
      return uuidOf([fields.get('mostSigBits'), fields.get('leastSigBits')]);
    case 'java.net.URI':
      return textIn(object, 'string');
    case 'java.net.URL':
      return urlOf(object);
    case 'java.util.Locale':
      return [textIn(object, 'language'), textIn(object, 'country')].filter(Boolean).join('_');
    default:
      return undefined;
  }
}

function textIn({ fields }: JavaObject, name: string): string {
  const text = fields.get(name);
  return typeof text === 'string' ? text : '';
}

function integerOf(node: JavaNode | undefined): bigint | undefined {
  if (typeof node === 'bigint') return node;
  if (typeof node === 'number') return Number.isInteger(node) ? BigInt(node) : undefined;
  if (!(node instanceof JavaObject)) return undefined;
  const magnitude = node.fields.get('magnitude');
  if (!Buffer.isBuffer(magnitude) || magnitude.length > MAX_INTEGER_BYTES) return undefined;
  return BigInt(`0x0${magnitude.toString('hex')}`) * (node.fields.get('signum') === -1 ? -1n : 1n);
}

/** A number where a double holds every digit, and otherwise decimal text. */
function decimalOf(unscaled: bigint | undefined, scale: JavaNode | undefined): Value | undefined {
  if (unscaled === undefined || typeof scale !== 'number' || !Number.isInteger(scale)) return undefined;
  if (Math.abs(scale) > MAX_SCALE) return undefined;
  if (scale <= 0) return exactInteger(unscaled * 10n ** BigInt(-scale));
  const magnitude = unscaled < 0n ? -unscaled : unscaled;
  const digits = String(magnitude).padStart(scale + 1, '0');
  const text = `${unscaled < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
  return magnitude < MAX_EXACT_DECIMAL ? Number(text) : text;
}

function uuidOf(halves: readonly (JavaNode | undefined)[]): string {
  const hex = halves.map((half) =>
    BigInt.asUintN(64, integerOf(half) ?? 0n)
      .toString(16)
      .padStart(16, '0'),
  );
  return hex.join('').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

function urlOf(url: JavaObject): string {
  const [authority, fragment] = [textIn(url, 'authority'), textIn(url, 'ref')];
  return `${textIn(url, 'protocol')}:${authority && `//${authority}`}${textIn(url, 'file')}${fragment && `#${fragment}`}`;
}
