import { withSnapshot } from '../../dist/cli/configuration-options.js';
import { diff } from '../../dist/tools/diff/diff.js';
import { Side } from '../../dist/tools/diff/side.js';
import { forDecidingOnly } from '../../dist/tools/offline.js';
import { savedConfig } from './config-file.js';

export const ROUTES = [{ path: '/**', upstream: 'http://127.0.0.1:1' }];

/** `config` is YAML text, a list of rules, or plain data to which a route is added. */
export function configFile(config, files = {}) {
  const whole =
    typeof config === 'string' ? config : { routes: ROUTES, ...(config.length >= 0 ? { rules: config } : config) };
  return savedConfig(whole, files);
}

export function withConfig(config, use, { files, ...source } = {}) {
  return withSnapshot({ file: configFile(config, files), environment: 'production', variables: {}, ...source }, use);
}

/** `use` gets the difference and both snapshots. */
export function withDiff(old, next, use = (difference) => difference, options = {}) {
  const withSide = (config, then) =>
    withConfig(config, (snapshot, written) => then(new Side(snapshot, written)), {
      adapt: forDecidingOnly,
      ...options,
    });
  return withSide(old, (a) => withSide(next, async (b) => use(await diff(a, b), a.snapshot, b.snapshot)));
}
