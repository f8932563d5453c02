// The format of a file of cases: a list of them, or a map with `users` and `cases`.
import { METHODS } from 'node:http';
import { isIP } from 'node:net';
import { Checker } from '../../config/check/check.js';
import { EXTENSION_PREFIX } from '../../config/environments.js';
import { Files } from '../../config/files.js';
import { Filler } from '../../config/fill.js';
import { readSettings } from '../../config/reader.js';
import { textOf } from '../../config/text.js';
import { filterKeys } from '../../config/written.js';
import { parseYaml } from '../../config/yaml/parse.js';
import { toJson } from '../../core/json.js';
import { Place, type Problems } from '../../core/problems.js';
import { anyValue, boolean, text, words } from '../../core/scalars.js';
import {
  asMap,
  convert,
  defaulted,
  either,
  type Infer,
  list,
  located,
  mapOf,
  type ObjectOf,
  object,
  optional,
  required,
} from '../../core/schema.js';
import { didYouMean } from '../../core/suggest.js';
import type { CallerDescription, RequestDescription } from '../../gateway/described-request.js';

export interface Case {
  readonly name: string | undefined;
  readonly place: Place;
  readonly caller: CallerDescription;
  readonly request: RequestDescription;
  /** `allow`, `deny` or a status. */
  readonly expect: string;
  readonly rule: string | undefined;
}

const callerFields = {
  authorities: optional(words(), 'Their roles and permissions.'),
  attributes: optional(mapOf(anyValue()), 'The properties of `principal`.'),
  rememberMe: optional(boolean(), 'They are signed in by remember-me only.'),
};

const ANSWERS = 'allow, deny or a status such as 401';

const answerSchema = convert(text(), (answer, place, { problems }) => {
  if (!/^(?:allow|deny|[2-5]\d\d)$/.test(answer)) {
    problems.error(place, `expected ${ANSWERS}`, didYouMean(answer, ['allow', 'deny']));
  }
  return answer;
});

const caseSchema = object({
  name: optional(text(), 'What the case shows.'),
  request: optional(located(text()), 'The method and the URL, as in `GET /users/bob`.'),
  method: optional(text(), 'With `path`, in place of `request`; by default GET.'),
  path: optional(located(text()), 'With `method`, in place of `request`.'),
  user: optional(located(text()), 'Who is signed in; by default nobody.'),
  ...callerFields,
  headers: defaulted(mapOf(list(text({ mayBeEmpty: true }))), {}, 'Request headers.'),
  body: optional(anyValue(), 'A map or list is sent as JSON, and text as it stands.'),
  address: optional(located(text()), "The client's address; by default 127.0.0.1."),
  expect: required(answerSchema, `The answer: ${ANSWERS}.`),
  rule: optional(text(), 'The id of the rule that must decide.'),
});

const casesSchema = list(caseSchema, { min: 1 });

const fileSchema = either(
  asMap,
  object({
    users: defaulted(mapOf(object(callerFields)), {}, 'Callers that cases name in `user`.'),
    cases: required(casesSchema, 'The requests, and what must become of them.'),
  }),
  convert(casesSchema, (cases) => ({ users: [], cases })),
);

type Users = ReadonlyMap<string, ObjectOf<typeof callerFields>>;

/** Mistakes go to `problems`. A `${NAME}` is text like any other here. */
export async function readCases(file: string, problems: Problems): Promise<Case[]> {
  const files = Files.fromDisk();
  const source = textOf(files.read(file));
  if (typeof source !== 'string') {
    problems.error(new Place(file), `cannot read the cases: ${source.fault}`);
    return [];
  }
  const tree = await parseYaml(file, source, problems);
  const own = tree?.kind === 'map' ? filterKeys(tree, (key) => !key.startsWith(EXTENSION_PREFIX)) : tree;
  const checked = own && (await new Checker(fileSchema.json, problems).check(own));
  const filler = new Filler({}, files, problems);
  const read = checked && (await readSettings(fileSchema, checked, { files, filler, problems }));
  const users: Users = new Map(read?.users.map(({ key, value }) => [key, value]));
  return (read?.cases ?? []).map((written) => ({
    name: written.name,
    place: written.place,
    caller: callerIn(written, users, problems),
    request: requestIn(written, problems),
    expect: written.expect,
    rule: written.rule,
  }));
}

function callerIn(written: Infer<typeof caseSchema>, users: Users, problems: Problems): CallerDescription {
  const { user } = written;
  const known = user && users.get(user.value);
  const { authorities = known?.authorities, attributes = known?.attributes, rememberMe = known?.rememberMe } = written;
  if (user && !known && !authorities && !attributes && !rememberMe) {
    if (user.value === 'anonymous') return {};
    // A mistyped name would hold no authority, and so pass every case that expects a refusal.
    if (users.size > 0) {
      const fix = didYouMean(user.value, users.keys()) ?? 'add them, or give the case `authorities: []`';
      problems.error(user.place, `"${user.value}" is not among \`users\``, fix);
    }
  }
  return {
    user: user?.value,
    authorities: authorities?.map(({ value }) => value),
    attributes: attributes && Object.fromEntries(attributes.map(({ key, value }) => [key, value])),
    rememberMe,
  };
}

function requestIn(written: Infer<typeof caseSchema>, problems: Problems): RequestDescription {
  const { request, path, headers, body, address } = written;
  const { value: line = '', place } = request ?? path ?? { place: written.place };
  const [, method = written.method ?? 'GET', url = ''] = /^(?:([a-z-]+)\s+)?((?:\/|https?:\/\/).*)$/is.exec(line) ?? [];
  if (request && (path || written.method)) {
    problems.error(place, 'a case has `request`, or `method` and `path`, not both');
  } else if (!url) {
    problems.error(place, 'expected a method and a URL', 'write it as `request: GET /users/bob`');
  } else if (!METHODS.includes(method.toUpperCase())) {
    problems.error(place, `"${method}" is not an HTTP method`, didYouMean(method, METHODS));
  }
  if (address && !isIP(address.value)) problems.error(address.place, 'expected an IP address');
  return {
    method: method.toUpperCase(),
    url,
    headers: headers.flatMap(({ key, value }) => value.flatMap((one) => [key, one])),
    body: body === undefined || typeof body === 'string' ? body : toJson(body),
    address: address?.value,
  };
}
