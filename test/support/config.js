import assert from 'node:assert/strict';
import { join } from 'node:path';
import { Files } from '../../dist/config/files.js';
import { loadSettings } from '../../dist/config/load.js';
import { describeProblem, Problems } from '../../dist/core/problems.js';
import { fingerprint } from '../../dist/core/resources.js';
import {
  anyValue,
  boolean,
  choice,
  duration,
  expressionText,
  integer,
  pem,
  text,
  words,
} from '../../dist/core/scalars.js';
import {
  byType,
  convert,
  defaulted,
  either,
  list,
  mapOf,
  object,
  optional,
  required,
  withKey,
} from '../../dist/core/schema.js';
import { tempFolder } from './temp.js';

const included = convert(object({ file: required(text(), 'A file of rules.') }), ({ file }, place, reader) =>
  reader.include(file, place, rules),
);
const rule = object({
  id: optional(text(), 'A name.'),
  path: required(list(text(), { min: 1 }), 'The paths.'),
  methods: optional(words(), 'The methods.'),
  access: required(expressionText(), 'Who may.'),
  timeout: optional(duration(), 'How long.'),
});
const rules = convert(list(either(withKey('file'), included, rule)), (items) => items.flatMap((item) => item ?? []));
const identity = byType({
  jwt: object({ type: required(choice('jwt'), 'The kind.'), secret: required(text(), 'The secret.') }),
  redis: object({ type: required(choice('redis'), 'The kind.'), key: optional(text(), 'The key.') }),
});

/** A small configuration that uses every kind of schema, for tests of the loader alone. */
export const sampleSchema = object({
  server: defaulted(
    object({
      listen: optional(text(), 'The address.'),
      workers: defaulted(integer({ min: 1, max: 64 }), 1, 'How many.'),
      log: optional(choice('all', 'denied', 'off'), 'What to log.'),
      cert: optional(pem(), 'The certificate.'),
    }),
    {},
    'The listener.',
  ),
  cors: optional(
    object({ origins: required(list(text()), 'The origins.'), credentials: defaulted(boolean(), false, 'Cookies.') }),
    'CORS.',
  ),
  identity: optional(list(identity), 'Who is asking.'),
  rules: optional(rules, 'Who may.'),
  policies: optional(mapOf(expressionText()), 'Named expressions.'),
  password: optional(text(), 'A secret.'),
  data: optional(anyValue(), 'Anything.'),
});

/** Loads `routes.yaml`, given as its content, from a new folder that also holds `beside`. */
export function load(content, { beside, ...options } = {}) {
  return loadFrom(tempFolder({ 'routes.yaml': content, ...beside }), options);
}

export async function loadFrom(folder, { schema = sampleSchema, files = Files.fromDisk(), ...options } = {}) {
  const problems = new Problems();
  const file = join(folder, 'routes.yaml');
  const loaded = await loadSettings(schema, {
    file,
    environment: 'production',
    variables: {},
    problems,
    files,
    ...options,
  });
  const messages = problems.all.map((problem) => describeProblem(problem).replaceAll(`${folder}/`, ''));
  return { ...loaded, messages, files, folder };
}

/** The settings of a configuration that must load, as plain data without places. */
export async function settingsFrom(content, options) {
  const { settings, messages } = await load(content, options);
  assert.deepEqual(messages, []);
  return JSON.parse(fingerprint(settings));
}

/** Asserts that a configuration is refused with exactly these problems, in order, and gives their text. */
export async function assertRefused(content, patterns, options) {
  const { settings, messages } = await load(content, options);
  const report = messages.join('\n');
  assert.equal(messages.length, patterns.length, report || 'it loaded');
  for (const [index, pattern] of patterns.entries()) assert.match(messages[index], pattern);
  assert.equal(settings, undefined);
  return report;
}
