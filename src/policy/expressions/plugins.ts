import { createHash } from 'node:crypto';
import { pathToFileURL } from 'node:url';
import type { BuildContext } from '../../core/build-context.js';
import { messageOf } from '../../core/errors.js';
import { duration, text } from '../../core/scalars.js';
import { asMap, convert, defaulted, either, type Infer, object, required } from '../../core/schema.js';
import type { Callers } from './callers.js';
import type { Extension } from './extension.js';
import { pluginCallable, withTimeout } from './plugin-call.js';
import type { PluginFunction } from './plugin-types.js';
import { isPlainObject } from './plugin-values.js';

const DEFAULT_TIMEOUT = 1000;
const IMPORT_TIMEOUT = 10_000;

/** Node imports a URL once, so the URL changes with the text. Reading the file here has it watched. */
const moduleUrl = convert(text(), (path, place, reader) => {
  const file = reader.readFile(path, place);
  return file && `${pathToFileURL(file.path)}?${createHash('sha256').update(file.text).digest('hex').slice(0, 16)}`;
});

export const pluginSchema = either(
  asMap,
  object({
    file: required(moduleUrl, 'An ES module whose exported functions expressions may call.'),
    timeout: defaulted(duration(), `${DEFAULT_TIMEOUT}ms`, 'How long one call may take before the answer is a 503.'),
  }),
  convert(moduleUrl, (file, place) => ({ file, timeout: DEFAULT_TIMEOUT, place })),
);

export async function loadPlugin(
  { file, timeout, place }: Infer<typeof pluginSchema>,
  callers: Callers,
  { problems, log }: BuildContext,
): Promise<Extension[]> {
  if (!file) return [];
  try {
    const tooSlow = () => new Error(`it did not finish loading in ${IMPORT_TIMEOUT / 1000} s`);
    const { default: unnamed, ...named } = await withTimeout(import(file), IMPORT_TIMEOUT, tooSlow);
    const functions = functionsIn({ ...(isPlainObject(unnamed) && unnamed), ...named });
    if (functions.length === 0) {
      problems.error(place, 'the plugin exports no named function', 'write `export function name(context, ...) {}`');
    }
    return functions.map(({ name, exported, owner }) => ({
      name,
      place,
      // JavaScript does not count a rest parameter, so a function with only a context may have one.
      arity: exported.length > 1 ? [exported.length - 1, exported.length - 1] : [0, Infinity],
      define: () => pluginCallable(name, exported, owner, { timeout, callers, log }),
    }));
  } catch (error) {
    problems.error(
      place,
      `the plugin cannot be loaded: ${messageOf(error)}`,
      'it must be an ES module, such as a .mjs file',
    );
    return [];
  }
}

interface Exported {
  readonly name: string;
  readonly exported: PluginFunction;
  readonly owner: object;
}

function functionsIn(owner: Record<string, unknown>, bean?: string): Exported[] {
  return Object.entries(owner).flatMap(([key, value]) => {
    if (typeof value === 'function')
      return { name: bean ? `${bean}.${key}` : key, exported: value as PluginFunction, owner };
    return !bean && isPlainObject(value) ? functionsIn(value, key) : [];
  });
}
