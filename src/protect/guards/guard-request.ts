// Checks and filters a request before the backend sees it.
import { JsonError } from '../../core/json.js';
import { sameItems } from '../../core/same.js';
import { BAD_BODY, type BodyFormat, bodyFormatOf, isForm, UNSUPPORTED_BODY } from '../../http/body-format.js';
import type { Parameters } from '../../http/parameters.js';
import { BODY_TOO_LARGE, Refused } from '../../http/refusal.js';
import type { Request } from '../../http/request.js';
import { ACCESS_DENIED } from '../../policy/decision.js';
import { bodyNeedOf, checkBodyFor, readsParameters } from '../../policy/rules/body-needs.js';
import { type Duty, dutiesOf, type Watch } from './duties.js';
import { filterParameters } from './filter-parameters.js';
import type { Filter, ParameterFilter } from './guards.js';
import { Inspection } from './inspection.js';
import { JsonDocument } from './json/document.js';
import { inTurn, reserve, type Workspace } from './workspace.js';

export interface RequestWorkspace extends Workspace {
  /** Sets `request.body`. */
  readBody(extent: 'all' | 'fields'): Promise<unknown>;
}

/** What is to be sent in place of the request's own. */
interface RequestChanges {
  readonly target?: string | undefined;
  readonly body?: Buffer | undefined;
}

/** Each costs an evaluation, and a caller could fit millions into a body. */
const MAX_ELEMENTS = 100_000;
const LOOKS_LIKE_JSON = /^(?:\xef\xbb\xbf)?\s*[[{]/;

/** Reads as much of the body as the expressions of guards need, and throws `Refused` if they cannot see it. */
export async function readForExpressions(request: Request, { guards }: Watch, workspace: RequestWorkspace) {
  if (!readsParameters(guards)) return;
  const need = bodyNeedOf(guards, bodyFormatOf(request));
  if (need !== 'none') await workspace.readBody(need);
  checkBodyFor(guards, request);
}

/** Throws `Refused` or `Unavailable`. */
export async function guardRequest(
  request: Request,
  watches: readonly Watch[],
  workspace: RequestWorkspace,
): Promise<RequestChanges> {
  const filters = await dutiesOf(watches, (guards) => guards.request?.filters);
  const parameterFilters = await dutiesOf(watches, (guards) => guards.request?.parameterFilters);
  for (const { guards, scope } of watches) {
    const schema = guards.request?.schema;
    const own = parameterFilters.filter((duty) => duty.scope === scope).map(({ guard }) => guard);
    const checked = new Set<string>([...(schema?.parts ?? []), ...own.map(({ source }) => source)]);
    if (filters.some((duty) => duty.scope === scope)) checked.add('body');
    if (checked.size > 0) await readChecked(request, checked, workspace);
    // The rest of a large upload is watched for these names as it streams by.
    for (const name of [...(schema?.namesIn('query') ?? []), ...own.map(({ parameter }) => parameter)]) {
      request.parametersRead = (request.parametersRead ?? new Set()).add(name);
    }
    schema?.check({ ...scope, request });
  }
  const { target, body } = await filteredParameters(request, parameterFilters, workspace);
  return { target, body: body ?? (await filteredJson(request, filters, workspace)) };
}

async function readChecked(request: Request, checked: ReadonlySet<string>, workspace: RequestWorkspace) {
  const format = bodyFormatOf(request);
  const extent = extentToRead(format, checked);
  if (!extent) return;
  await workspace.readBody(extent);
  const { body } = request;
  if (body?.failure) throw body.failure;
  if (extent === 'all' && body?.partial)
    throw new Refused(BODY_TOO_LARGE, 'the body is larger than limits.inspectedBody');
  if (checked.has('body') && body?.form && LOOKS_LIKE_JSON.test(body.bytes.toString('latin1'))) {
    throw new Refused(UNSUPPORTED_BODY, 'the form could be read as JSON');
  }
}

function extentToRead(format: BodyFormat, checked: ReadonlySet<string>): 'all' | 'fields' | undefined {
  if (format === 'none') return undefined;
  if (format === 'json' ? checked.has('body') : isForm(format) && checked.has('form')) return 'all';
  // Many backends read a body whatever its type says, so a rule that guards one type accepts no other.
  if (checked.has('body') || checked.has('form')) throw new Refused(UNSUPPORTED_BODY, 'the guards read another type');
  return isForm(format) && checked.has('query') ? 'fields' : undefined;
}

async function filteredParameters(
  request: Request,
  duties: readonly Duty<ParameterFilter>[],
  workspace: Workspace,
): Promise<RequestChanges> {
  if (duties.length === 0) return {};
  const sentForm = request.body?.form ?? [];
  let lists: readonly Parameters[] = [request.query, sentForm];
  for (const duty of duties) lists = (await filterParameters(lists, duty, workspace)) ?? lists;
  const [query = [], form = []] = lists;
  const target = sameItems(query, request.query)
    ? undefined
    : request.rawPath + (query.length > 0 ? `?${encoded(query)}` : '');
  if (sameItems(form, sentForm)) return { target };
  if (bodyFormatOf(request) === 'multipart') throw new Refused(ACCESS_DENIED, 'a multipart form has a value to drop');
  const body = Buffer.from(encoded(form), 'latin1');
  reserve(workspace, body.length);
  return { target, body };
}

const encoded = (parameters: Parameters) => parameters.map(({ raw }) => raw).join('&');

async function filteredJson({ body }: Request, duties: readonly Duty<Filter>[], workspace: Workspace) {
  if (duties.length === 0 || body?.json === undefined) return undefined;
  const filtered = await inTurn(body.bytes, duties, async () => {
    const inspection = new Inspection(documentOf(body.bytes), workspace);
    return applyFilters(inspection, duties).finally(() => inspection.close());
  });
  reserve(workspace, filtered?.length ?? 0);
  return filtered;
}

/** Undefined if they drop nothing. */
async function applyFilters(inspection: Inspection, duties: readonly Duty<Filter>[]): Promise<Buffer | undefined> {
  let isFiltered = false;
  for (const duty of duties) {
    const count = inspection.countElements(duty.guard);
    // A binder may split `"1,2"` into a list that no filter has seen.
    if (count === undefined) throw new Refused(BAD_BODY, `${duty.guard.name} is not a list or a map`);
    if (count > MAX_ELEMENTS) throw new Refused(BODY_TOO_LARGE, `${duty.guard.name} has over ${MAX_ELEMENTS} elements`);
    if (await inspection.filter(duty)) isFiltered = true;
  }
  if (!isFiltered) return undefined;
  const filtered = inspection.result();
  if (!filtered) throw new Refused(BODY_TOO_LARGE);
  return filtered;
}

function documentOf(bytes: Buffer): JsonDocument {
  try {
    return new JsonDocument(bytes.toString('hex', 0, 3) === 'efbbbf' ? bytes.subarray(3) : bytes, true);
  } catch (error) {
    throw error instanceof JsonError ? new Refused(BAD_BODY, `the body cannot be read: ${error.message}`) : error;
  }
}
