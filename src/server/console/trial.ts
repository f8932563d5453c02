// "Try a request". A trial and its answer travel to a worker as JSON text, in which long integers stay exact.
import { isIP } from 'node:net';
import { JsonError, parseJson, parseUnambiguousJson, toJson } from '../../core/json.js';
import { isList, isMap, type Value } from '../../core/value.js';
import { callerNamedBy } from '../../gateway/described-caller.js';
import {
  type CallerDescription,
  describedPrincipal,
  describedRequest,
  type RequestDescription,
} from '../../gateway/described-request.js';
import { explain } from '../../gateway/explain.js';
import type { Snapshot } from '../../gateway/snapshot.js';
import { badInput } from '../admin/input.js';
import type { TrialAnswer } from './answers.js';
import { shortSource } from './rule-list.js';

type Trial = Omit<RequestDescription, 'headers'> &
  CallerDescription & { readonly headers?: Readonly<Record<string, string | readonly string[]>> };

const isText = (value: Value): value is string => typeof value === 'string' && !/\p{Cs}/u.test(value);
const isTexts = (value: Value) => isList(value) && value.every(isText);

const FIELDS = new Map<string, { readonly expected: string; fits(value: Value): boolean }>(
  Object.entries({
    method: { expected: 'a method, such as GET', fits: (value: Value) => isText(value) && /^[a-z-]+$/i.test(value) },
    url: { expected: 'a path or a URL', fits: (value: Value) => isText(value) && value !== '' },
    user: { expected: 'text', fits: isText },
    authorities: { expected: 'a list of texts', fits: isTexts },
    attributes: { expected: 'a JSON object', fits: isMap },
    rememberMe: { expected: 'true or false', fits: (value: Value) => typeof value === 'boolean' },
    headers: {
      expected: 'an object of texts or lists of texts',
      fits: (value: Value) => isMap(value) && Object.values(value).every((given) => isText(given) || isTexts(given)),
    },
    body: { expected: 'text', fits: isText },
    address: { expected: 'an IP address', fits: (value: Value) => isText(value) && isIP(value) !== 0 },
  }),
);

/** Throws `Refused`. */
export function checkTrial(text: string): void {
  let trial: Value;
  try {
    trial = parseUnambiguousJson(text);
  } catch (error) {
    throw error instanceof JsonError ? badInput(`The body cannot be read: ${error.message}.`) : error;
  }
  if (!isMap(trial) || !trial.method || !trial.url) throw badInput('Send a JSON object with `method` and `url`.');
  for (const [name, value] of Object.entries(trial)) {
    const field = FIELDS.get(name);
    if (!field) throw badInput(`A key is unknown. The keys are: ${[...FIELDS.keys()].join(', ')}.`);
    if (!field.fits(value)) throw badInput(`\`${name}\` takes ${field.expected}.`);
  }
}

/** For text that has passed `checkTrial`. */
export async function runTrial(snapshot: Snapshot, text: string): Promise<string> {
  const trial = parseJson(text) as unknown as Trial;
  const headers = Object.entries(trial.headers ?? {}).flatMap(([name, values]) =>
    [values].flat().flatMap((value) => [name, value]),
  );
  const description = { ...trial, headers };
  const principal = describedPrincipal(trial);
  const caller = principal ? { principal } : await callerNamedBy(snapshot, description);
  const explanation = await explain(snapshot, describedRequest(description), caller);
  const rules = explanation.rules.map((tried) => ({ ...tried, source: shortSource(tried.source, snapshot) }));
  return toJson({ ...explanation, rules } satisfies TrialAnswer);
}
