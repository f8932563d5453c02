// java.time writes all its classes through `java.time.Ser`: a byte for the class, then its parts.
import type { Value } from '../../../core/value.js';
import type { ByteReader } from './byte-reader.js';

const Type = {
  duration: 1,
  instant: 2,
  localDate: 3,
  localTime: 4,
  localDateTime: 5,
  zonedDateTime: 6,
  zoneRegion: 7,
  offsetDateTime: 10,
} as const;
const OFFSET_IN_SECONDS = 127;
const QUARTER_HOUR_S = 900;

/** Moments and durations are milliseconds. Local dates and times, which name no moment, are ISO text. */
export function javaTimeOf(input: ByteReader): Value | undefined {
  switch (input.byte()) {
    case Type.duration:
    case Type.instant:
      return Number(input.take(8).readBigInt64BE()) * 1000 + Math.floor(input.take(4).readInt32BE() / 1e6);
    case Type.localDate:
      return dateOf(input);
    case Type.localTime:
      return timeOf(input);
    case Type.localDateTime:
      return `${dateOf(input)}T${timeOf(input)}`;
    case Type.zonedDateTime:
    case Type.offsetDateTime: {
      const moment = Date.parse(`${dateOf(input)}T${timeOf(input)}Z`) - offsetOf(input) * 1000;
      return Number.isNaN(moment) ? null : moment;
    }
    case Type.zoneRegion:
      return input.take(input.take(2).readUInt16BE()).toString('latin1');
    default:
      return undefined;
  }
}

const padded = (number: number, digits = 2) => String(number).padStart(digits, '0');

function dateOf(input: ByteReader): string {
  return `${padded(input.take(4).readInt32BE(), 4)}-${padded(input.byte())}-${padded(input.byte())}`;
}

/** Hour, minute, second and nanosecond. Zeros at the end are left out, and the last part is then inverted. */
function timeOf(input: ByteReader): string {
  const parts = [0, 0, 0];
  let isComplete = false;
  for (let i = 0; i < parts.length && !isComplete; i++) {
    const part = input.take(1).readInt8();
    isComplete = part < 0;
    parts[i] = isComplete ? ~part : part;
  }
  const fraction = isComplete ? '' : `.${padded(input.take(4).readInt32BE(), 9).replace(/(000)+$/, '')}`;
  return parts.map((part) => padded(part)).join(':') + fraction;
}

function offsetOf(input: ByteReader): number {
  const quarters = input.take(1).readInt8();
  return quarters === OFFSET_IN_SECONDS ? input.take(4).readInt32BE() : quarters * QUARTER_HOUR_S;
}
