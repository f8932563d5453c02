import { join } from 'node:path';
import { stringify } from 'yaml';
import { tempFolder } from './temp.js';

export const yamlOf = (config) => (typeof config === 'string' ? config : stringify(config));

/** Writes YAML text or plain data to a new `routes.yaml`, with `files` beside it, and gives its path. */
export function savedConfig(config, files = {}) {
  return join(tempFolder({ ...files, 'routes.yaml': yamlOf(config) }), 'routes.yaml');
}
