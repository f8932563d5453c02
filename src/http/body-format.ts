// What a request's body is, and what it says.
import { isAscii, isUtf8 } from 'node:buffer';
import { JsonError, parseUnambiguousJson } from '../core/json.js';
import { AMBIGUOUS_REQUEST, checkForwarded } from './attributes.js';
import { headerTokens } from './header-list.js';
import { isJsonType, parseHeaderWithParameters } from './media-type.js';
import { MultipartReader } from './multipart.js';
import { type Parameter, type Parameters, parseParameters } from './parameters.js';
import { BODY_TOO_LARGE, Refused, refusal } from './refusal.js';
import type { Body, Request } from './request.js';

export const BAD_BODY = refusal(400, 'bad_body', 'The request body is malformed.');
export const UNSUPPORTED_BODY = refusal(415, 'unsupported_body', 'The type or encoding of the body is not accepted.');

export type BodyFormat = 'none' | 'json' | 'urlencoded' | 'multipart' | 'other';

/** Errs towards a form, since a form that goes unnoticed is the dangerous mistake. `parseBody` is exact. Throws `Refused`. */
export function bodyFormatOf(request: Request): BodyFormat {
  const hasBody = request.header('transfer-encoding') !== undefined || Number(request.header('content-length')) > 0;
  if (!hasBody) return 'none';
  checkForwarded(request, 'content-type');
  const types = request.headerValues('content-type').join().toLowerCase();
  if (/(?:^|,)\s*multipart\/form-data/.test(types)) return 'multipart';
  if (/(?:^|,)\s*application\/x-www-form-urlencoded/.test(types)) return 'urlencoded';
  // Rack reads a POST that names no type as a form.
  if (types === '') return request.method === 'POST' ? 'urlencoded' : 'other';
  return isJsonType(types.split(';', 1)[0]?.trim() ?? '') ? 'json' : 'other';
}

export function isForm(format: BodyFormat): boolean {
  return format === 'urlencoded' || format === 'multipart';
}

const MAX_FIELDS = 20_000;
const UTF8 = /^utf-?8$/i;
/** In these, ASCII bytes stand for ASCII characters. In UTF-16 or EBCDIC a name would be unrecognisable. */
const ASCII_COMPATIBLE =
  /^(?:utf-?8|us-ascii|iso-?8859-\d+|latin-?1|windows-\d+|gb\w+|big5|euc-\w+|shift_jis|koi8-\w)$/i;

/** Never throws: what is wrong stands in `failure`. Only a multipart body can be read in part. */
export function parseBody(request: Request, bytes: Buffer, partial = false): Body {
  try {
    const format = bodyFormatOf(request);
    const parameters = typeParametersOf(request);
    if (format === 'multipart') return { bytes, partial, form: multipartFields(request, bytes, partial) };
    if (partial) throw new Refused(BODY_TOO_LARGE, 'the body is larger than limits.inspectedBody');
    if (bytes.length === 0) return { bytes };
    const inUtf8 = UTF8.test(parameters.get('charset') ?? 'utf-8');
    return format === 'json'
      ? { bytes, json: jsonIn(bytes, inUtf8) }
      : { bytes, form: urlencodedFields(bytes, inUtf8) };
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    return { bytes, partial, failure: error };
  }
}

export function multipartReaderFor(request: Request, maxText: number, onField: (field: Parameter) => void) {
  const parameters = typeParametersOf(request);
  const boundary = parameters.get('boundary') ?? '';
  // PHP takes the first "boundary" anywhere in the header.
  const others = [...parameters].filter(([name]) => name !== 'boundary');
  if (!/^[\w'()+./:=?*~#$%@!-]{1,200}$/.test(boundary) || /boundary/i.test(others.join())) {
    throw new Refused(AMBIGUOUS_REQUEST, 'the multipart body has no plain boundary');
  }
  return new MultipartReader(boundary, maxText, onField);
}

function typeParametersOf(request: Request): ReadonlyMap<string, string> {
  const [header = 'application/x-www-form-urlencoded', ...repeats] = request.headerValues('content-type');
  const type = parseHeaderWithParameters(header);
  if (!type || repeats.length > 0) throw new Refused(AMBIGUOUS_REQUEST, 'Content-Type is malformed or repeated');
  if (headerTokens(request.headerValues('content-encoding')).some((coding) => !/^(identity|utf-8)$/.test(coding))) {
    throw new Refused(UNSUPPORTED_BODY, 'a compressed body cannot be inspected');
  }
  if (!ASCII_COMPATIBLE.test(type.parameters.get('charset') ?? 'utf-8')) {
    throw new Refused(UNSUPPORTED_BODY, 'a body in this charset cannot be inspected');
  }
  return type.parameters;
}

function jsonIn(bytes: Buffer, inUtf8: boolean) {
  if (!inUtf8 && !isAscii(bytes)) throw new Refused(UNSUPPORTED_BODY, 'the JSON body is not in UTF-8');
  if (!isUtf8(bytes)) throw new Refused(BAD_BODY, 'the JSON body is not valid UTF-8');
  try {
    return parseUnambiguousJson(bytes.toString().replace(/^\ufeff/, ''));
  } catch (error) {
    throw error instanceof JsonError ? new Refused(BAD_BODY, `the body cannot be read: ${error.message}`) : error;
  }
}

function urlencodedFields(bytes: Buffer, inUtf8: boolean): Parameters {
  const encoded = bytes.toString('latin1');
  if (encoded.split('&', MAX_FIELDS + 1).length > MAX_FIELDS) throw tooManyFields();
  const fields = parseParameters(encoded);
  if (inUtf8) return fields;
  return fields.map((field) => (/\P{ASCII}/u.test(field.name + field.value) ? { ...field, doubtful: true } : field));
}

function multipartFields(request: Request, bytes: Buffer, partial: boolean): Parameters {
  const fields: Parameter[] = [];
  const reader = multipartReaderFor(request, bytes.length, (field) => {
    if (fields.push(field) > MAX_FIELDS) throw tooManyFields();
  });
  reader.write(bytes);
  if (!partial) reader.end();
  return fields;
}

function tooManyFields(): Refused {
  return new Refused(BODY_TOO_LARGE, `the form has more than ${MAX_FIELDS} fields`);
}
