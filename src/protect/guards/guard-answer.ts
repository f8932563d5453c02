// What a caller may have of one whole answer.
import { JsonError } from '../../core/json.js';
import type { HeaderList } from '../../http/header-list.js';
import { Refused } from '../../http/refusal.js';
import { ACCESS_DENIED } from '../../policy/decision.js';
import { decompressed, inUtf8, jsonTypeOf, uninspectable } from './answer-body.js';
import type { ResponseDuties } from './duties.js';
import { inspected } from './headers.js';
import { Inspection, reserve, type Workspace } from './inspection.js';
import { JsonDocument } from './json/document.js';

export interface Answer {
  readonly status: number;
  readonly headers: HeaderList;
  readonly body: Buffer;
}

export const responseDenied = () => new Refused(ACCESS_DENIED, 'response.access does not hold');

/** Throws `Refused` or `Unavailable`. */
export async function guardAnswer(answer: Answer, duties: ResponseDuties, workspace: Workspace): Promise<Answer> {
  const { status, headers } = answer;
  if (status === 206 || status === 226) throw uninspectable('is only a part of the body');
  // A script that redirects and forgets to stop sends the whole page behind the redirect.
  const isRedirect = status >= 300 && status < 400;
  const plain = isRedirect ? Buffer.alloc(0) : await decompressed(answer.body, headers, workspace);
  if (plain.length === 0) return fitted(answer, plain);

  const type = jsonTypeOf(headers);
  if (!type) throw uninspectable('is not JSON by its Content-Type');
  const { bytes, contentType } = inUtf8(plain, type);
  reserve(workspace, bytes.length - plain.length);
  const inspection = new Inspection(documentOf(bytes), workspace, status >= 400);
  for (const duty of duties.access) if (!(await inspection.allows(duty))) throw responseDenied();
  for (const duty of duties.filters) if (await inspection.filter(duty)) workspace.report('response_filtered');
  for (const duty of duties.masks) if (await inspection.mask(duty)) workspace.report('response_masked');
  const body = inspection.result();
  if (!body) throw uninspectable('grows too large when it is masked');
  return fitted(answer, body, contentType);
}

function documentOf(bytes: Buffer): JsonDocument {
  try {
    return new JsonDocument(bytes);
  } catch (error) {
    throw error instanceof JsonError ? uninspectable(`cannot be read: ${error.message}`) : error;
  }
}

function fitted({ status, headers }: Answer, body: Buffer, contentType?: string): Answer {
  const length = status === 204 || status === 304 ? [] : ['Content-Length', String(body.length)];
  return { status, headers: [...inspected(headers, contentType), ...length], body };
}
