// A strict reader of multipart/form-data. General parsers skip or repair what is malformed, each in its own way, so a
// field could hide from the gateway and still reach the backend. This one refuses it instead.
import { isUtf8 } from 'node:buffer';
import { AMBIGUOUS_REQUEST } from './attributes.js';
import { parseHeaderWithParameters } from './media-type.js';
import type { Parameter } from './parameters.js';
import { Refused } from './refusal.js';

const MAX_PART_HEADERS = 16 * 1024;
const CRLF = '\r\n';
const HEADER_LINE = /^([\w-]+):([^\r\n\0]*)$/;
const PLAIN_TRANSFER = /^\s*(?:7bit|8bit|binary)\s*$/i;
const PLAIN_CHARSET = /^(?:utf-?8|us-ascii)$/i;

interface Part {
  readonly name: string;
  /** Undefined for a file, or for text in an encoding that only some backends undo. */
  chunks: Buffer[] | undefined;
  size: number;
  readonly mayHoldUtf8: boolean;
}

export class MultipartReader {
  private readonly delimiter: Buffer;
  // The first delimiter has no line before it; this makes it look like the others.
  private pending: Buffer = Buffer.from(CRLF);
  private state: 'content' | 'headers' | 'closed' = 'content';
  private part: Part | undefined;

  /** `onField` gets each part as it ends. A text longer than `maxText` is reported as doubtful. */
  constructor(
    boundary: string,
    private readonly maxText: number,
    private readonly onField: (field: Parameter) => void,
  ) {
    this.delimiter = Buffer.from(`--${boundary}`, 'latin1');
  }

  /** Throws `Refused`. */
  write(chunk: Buffer): void {
    this.pending = Buffer.concat([this.pending, chunk]);
    while (this.state === 'headers' ? this.readHeaders() : this.readContent());
  }

  end(): void {
    if (this.state !== 'closed' || this.pending.includes(this.delimiter)) throw malformed('does not end properly');
  }

  private readContent(): boolean {
    const at = this.pending.indexOf(this.delimiter);
    const after = at + this.delimiter.length;
    if (at < 0 || this.pending.length < after + 2) {
      // A delimiter may have begun in the last bytes.
      this.takeContent(Math.max(0, this.pending.length - this.delimiter.length - 4));
      return false;
    }
    const next = this.pending.toString('latin1', after, after + 2);
    const standsAlone = at >= 2 && this.pending.toString('latin1', at - 2, at) === CRLF && [CRLF, '--'].includes(next);
    if (!standsAlone || this.state === 'closed') throw malformed('has its boundary in an odd place');
    this.takeContent(at - 2);
    this.pending = this.pending.subarray(this.delimiter.length + 4);
    if (this.part) this.onField(fieldOf(this.part));
    this.part = undefined;
    this.state = next === CRLF ? 'headers' : 'closed';
    return true;
  }

  private takeContent(length: number): void {
    if (this.part) {
      this.part.size += length;
      if (this.part.size > this.maxText) this.part.chunks = undefined;
      this.part.chunks?.push(this.pending.subarray(0, length));
    }
    this.pending = this.pending.subarray(length);
  }

  private readHeaders(): boolean {
    const end = this.pending.indexOf(CRLF + CRLF);
    if ((end < 0 ? this.pending.length : end) > MAX_PART_HEADERS) throw malformed('has a part with too many headers');
    if (end < 0) return false;
    this.part = partOf(this.pending.toString('utf8', 0, end));
    this.pending = this.pending.subarray(end + 4);
    this.state = 'content';
    return true;
  }
}

function partOf(headerBlock: string): Part {
  const headers = new Map<string, string>();
  for (const line of headerBlock.split(CRLF)) {
    const [, name, value = ''] = HEADER_LINE.exec(line) ?? [];
    if (!name || headers.has(name.toLowerCase())) throw malformed('has a part with malformed headers');
    headers.set(name.toLowerCase(), value);
  }
  const { value: disposition, parameters } = parseHeaderWithParameters(headers.get('content-disposition') ?? '') ?? {};
  const name = parameters?.get('name');
  const hasSecondName = [...(parameters ?? [])].some(
    ([key, value]) => key.startsWith('name*') || /;\s*name\s*[*=]/i.test(value),
  );
  // Some backends undo backslash escapes, single quotes and MIME encoded words in a name.
  if (disposition !== 'form-data' || name === undefined || hasSecondName || /\\|=\?|^'/.test(name)) {
    throw malformed('has a part without one plain name');
  }
  const type = parseHeaderWithParameters(headers.get('content-type') ?? 'text/plain');
  const charset = type?.parameters.get('charset') ?? 'utf-8';
  const isText =
    !parameters?.has('filename') &&
    !parameters?.has('filename*') &&
    PLAIN_TRANSFER.test(headers.get('content-transfer-encoding') ?? 'binary') &&
    type !== undefined &&
    !type.value.startsWith('multipart/') &&
    (PLAIN_CHARSET.test(charset) || /^iso-8859-1$/i.test(charset));
  return { name, chunks: isText ? [] : undefined, size: 0, mayHoldUtf8: PLAIN_CHARSET.test(charset) };
}

function fieldOf({ name, chunks, mayHoldUtf8 }: Part): Parameter {
  const bytes = Buffer.concat(chunks ?? []);
  const value = bytes.toString();
  const isReadable = chunks !== undefined && isUtf8(bytes) && (mayHoldUtf8 || value.length === bytes.length);
  return { name, value, doubtful: !isReadable, raw: '' };
}

function malformed(cause: string): Refused {
  return new Refused(AMBIGUOUS_REQUEST, `the multipart body ${cause}`);
}
