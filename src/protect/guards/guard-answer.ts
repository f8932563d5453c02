// What a caller may have of one whole answer.
import { JsonError } from '../../core/json.js';
import type { HeaderList } from '../../http/header-list.js';
import { Refused } from '../../http/refusal.js';
import { ACCESS_DENIED } from '../../policy/decision.js';
import { decompressed, inUtf8, readableTypeOf, uninspectable } from './answer-body.js';
import type { ResponseDuties } from './duties.js';
import { inspected } from './headers.js';
import { Inspection } from './inspection.js';
import { JsonDocument, ROOT } from './json/document.js';
import { inTurn, reserve, type Workspace } from './workspace.js';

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
  const plain = await decompressed(answer.body, headers, workspace);
  if (plain.length === 0) return withoutBody(answer);

  const type = readableTypeOf(headers);
  if (!type) throw uninspectable('is not JSON by its Content-Type');
  const { bytes, contentType } = inUtf8(plain, type);
  reserve(workspace, bytes.length - plain.length);
  const body = await inTurn(bytes, [...duties.access, ...duties.filters, ...duties.masks], async () => {
    const document = documentOf(bytes);
    // Plain text such as a card number would pass for JSON, and no path would find it.
    if (!type.isJson && !document.isContainer(ROOT)) throw uninspectable('is not JSON');
    const inspection = new Inspection(document, workspace, status >= 300);
    return applyDuties(inspection, duties, workspace).finally(() => inspection.close());
  });
  reserve(workspace, body.length - bytes.length);
  return fitted(answer, body, contentType);
}

export const withoutBody = (answer: Omit<Answer, 'body'>) => fitted(answer, Buffer.alloc(0));

async function applyDuties(inspection: Inspection, duties: ResponseDuties, workspace: Workspace): Promise<Buffer> {
  for (const duty of duties.access) if (!(await inspection.allows(duty))) throw responseDenied();
  for (const duty of duties.filters) if (await inspection.filter(duty)) workspace.report('response_filtered');
  for (const duty of duties.masks) if (await inspection.mask(duty)) workspace.report('response_masked');
  const body = inspection.result();
  if (!body) throw uninspectable('grows too large when it is masked');
  return body;
}

function documentOf(bytes: Buffer): JsonDocument {
  try {
    return new JsonDocument(bytes);
  } catch (error) {
    throw error instanceof JsonError ? uninspectable(`cannot be read: ${error.message}`) : error;
  }
}

function fitted({ status, headers }: Omit<Answer, 'body'>, body: Buffer, contentType?: string): Answer {
  const length = status === 204 || status === 304 ? [] : ['Content-Length', String(body.length)];
  return { status, headers: [...inspected(headers, contentType), ...length], body };
}
