// From the bytes that a backend sent to JSON in UTF-8.
import { isUtf8 } from 'node:buffer';
import type { Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from 'node:zlib';
import { headerTokens, headerValues } from '../../http/header-list.js';
import { isJsonType, parseHeaderWithParameters } from '../../http/media-type.js';
import { Refused, refusal } from '../../http/refusal.js';
import { reserve, type Workspace } from './workspace.js';

const UNINSPECTABLE = refusal(502, 'uninspectable_response', "The backend's answer could not be checked.");

export function uninspectable(cause: string): Refused {
  return new Refused(UNINSPECTABLE, `the guarded answer ${cause}`);
}

export const tooLarge = () => uninspectable('is larger than limits.inspectedBody');

const MAX_CODINGS = 2;
const CHUNKS = { chunkSize: 2 ** 17 };

function decompressorFor(coding: string, bytes: Buffer): Transform {
  if (coding === 'gzip' || coding === 'x-gzip') return createGunzip(CHUNKS);
  if (coding === 'br') return createBrotliDecompress(CHUNKS);
  if (coding !== 'deflate') throw uninspectable('has an unknown Content-Encoding');
  // Some servers leave out the zlib wrapper.
  const isWrapped = bytes.length > 1 && (bytes.readUInt8() & 0x0f) === 8 && bytes.readUInt16BE() % 31 === 0;
  return isWrapped ? createInflate(CHUNKS) : createInflateRaw(CHUNKS);
}

/** Throws `Refused`. */
export async function decompressed(bytes: Buffer, headers: readonly string[], workspace: Workspace): Promise<Buffer> {
  // Old servers put the charset here by mistake.
  const codings = headerTokens(headerValues(headers, 'content-encoding')).filter((c) => !/^(identity|utf-8)$/.test(c));
  if (codings.length > MAX_CODINGS) throw uninspectable('is compressed too many times');
  let body = bytes;
  for (const coding of codings.reverse()) {
    if (body.length > 0) body = await drain(decompressorFor(coding, body).end(body), workspace);
  }
  return body;
}

async function drain(stream: Transform, workspace: Workspace): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > workspace.maxBytes) throw tooLarge();
      reserve(workspace, chunk.length);
      chunks.push(chunk);
    }
  } catch (error) {
    throw error instanceof Refused ? error : uninspectable('cannot be decompressed');
  }
  return Buffer.concat(chunks);
}

interface ReadableType {
  readonly header: string;
  readonly charset: string;
  /** False for a type that old backends put on JSON as well as on other text. */
  readonly isJson: boolean;
}

const MAY_BE_JSON = /^(?:text\/(?:plain|html)|(?:text|application)\/(?:x-)?(?:javascript|json))$/;

/** Undefined unless the answer has one type, and that may be JSON. */
export function readableTypeOf(headers: readonly string[]): ReadableType | undefined {
  const [header = '', ...others] = new Set(headerValues(headers, 'content-type'));
  const type = parseHeaderWithParameters(header);
  if (!type || others.length > 0) return undefined;
  const isJson = isJsonType(type.value);
  if (!isJson && !MAY_BE_JSON.test(type.value)) return undefined;
  return { header, charset: type.parameters.get('charset') ?? 'utf-8', isJson };
}

const BYTE_ORDER_MARKS = [
  ['utf-8', 'efbbbf'],
  ['utf-16le', 'fffe'],
  ['utf-16be', 'feff'],
] as const;
/** Servlet containers label UTF-8 as Latin-1 by default. Either way the structure is the same, so the bytes can stay. */
const MAY_BE_UTF8 = /^(?:utf-?8|(?:us-)?ascii|iso-?8859-1|latin-?1)$/i;

/** The body in UTF-8 without a byte order mark, and the `Content-Type` that then fits. Throws `Refused`. */
export function inUtf8(bytes: Buffer, type: ReadableType): { readonly bytes: Buffer; readonly contentType: string } {
  const start = bytes.toString('hex', 0, 3);
  const [charset, mark] = BYTE_ORDER_MARKS.find(([, hex]) => start.startsWith(hex)) ?? [type.charset, ''];
  const content = bytes.subarray(mark.length / 2);
  const isAsLabelled = charset.toLowerCase() === type.charset.toLowerCase();
  if (isAsLabelled && MAY_BE_UTF8.test(charset) && isUtf8(content)) return { bytes: content, contentType: type.header };
  try {
    // Java writes plain UTF-16 with the high byte first, and the Encoding Standard reads it the other way.
    const label =
      /^utf-16$/i.test(charset) && content[0] === 0 ? 'utf-16be' : charset.replace(/^gb(k|2312)$/i, 'gb18030');
    const text = new TextDecoder(label, { fatal: true }).decode(content);
    const contentType = `${type.header.replace(/;\s*charset=[^;]*|;\s*$/gi, '')}; charset=utf-8`;
    return { bytes: Buffer.from(text), contentType };
  } catch {
    throw uninspectable('is not valid in its charset, or the charset is unknown');
  }
}
