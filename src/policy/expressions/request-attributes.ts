// Reading a value searches the whole query, form or header list. A selection or a guard reads it for every
// element, so each answer is kept for as long as the request lives.
import { type AttributeSource, mayBeReadAs, readAttribute } from '../../http/attributes.js';
import { Refused } from '../../http/refusal.js';
import type { Body, Request } from '../../http/request.js';
import { spendOnText } from './conversion.js';
import type { Budget } from './frame.js';

/** A `parameter` stands in the query or in the form, as for a servlet. */
export type Source = AttributeSource | 'parameter';

type Answer = string | null | Refused;

const MAX_ANSWERS = 256;
const FREE_SEARCHES = 16;

const known = new WeakMap<Request, { readonly body: Body | undefined; readonly answers: Map<string, Answer> }>();

/** Null when absent. Throws `Refused` when ambiguous. */
export function attributeOf(request: Request, source: Source, name: string, budget: Budget): string | null {
  let memory = known.get(request);
  // A body that has been read since may repeat a parameter.
  if (!memory || memory.body !== request.body) {
    memory = { body: request.body, answers: new Map() };
    known.set(request, memory);
  }
  spendOnText(budget, name.length);
  const key = `${source} ${name}`;
  let answer = memory.answers.get(key);
  if (answer === undefined) {
    // The first few searches are free, so that a large form never runs an ordinary rule out of steps.
    if (memory.answers.size >= FREE_SEARCHES) budget.spend(costOfSearch(request, name));
    answer = search(request, source, name);
    if (memory.answers.size < MAX_ANSWERS) memory.answers.set(key, answer);
  }
  if (answer instanceof Refused) throw answer;
  return answer;
}

function search(request: Request, source: Source, name: string): Answer {
  const parameterSource = () => (request.body?.form?.some((field) => mayBeReadAs(field, name)) ? 'form' : 'query');
  try {
    return readAttribute(request, source === 'parameter' ? parameterSource() : source, name);
  } catch (error) {
    if (error instanceof Refused) return error;
    throw error;
  }
}

function costOfSearch({ headers, query, rawQuery, body }: Request, name: string): number {
  const entries = headers.length + query.length + (body?.form?.length ?? 0);
  const characters = headers.reduce(
    (sum, { length }) => sum + length,
    rawQuery.length + (body?.form ? body.bytes.length : 0),
  );
  return entries * (16 + name.length / 4) + characters;
}
