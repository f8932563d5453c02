// Node takes about a millisecond to find, read and link a module, and a command needs hundreds. This joins them into a
// few files in dist/bundle, where the package's API lives, and points the two programs there. Dependencies stay
// outside, and nothing is minified.
import { readFileSync, writeFileSync } from 'node:fs';
import { posix, relative, sep } from 'node:path';
import { build } from 'esbuild';

const FOLDER = 'dist/bundle';
const PROGRAMS = { cli: 'dist/cli/main.js', worker: 'dist/server/workers/main.js' };

const pathBetween = (folder, file) => relative(folder, file).replaceAll(sep, '/');

/** A module that looks for files beside itself goes on looking where it was compiled to. */
const keepOwnUrls = {
  name: 'keep own URLs',
  setup(bundler) {
    bundler.onLoad({ filter: /\.js$/ }, ({ path }) => {
      const ownUrl = `new URL(${JSON.stringify(pathBetween(FOLDER, path))}, import.meta.url).href`;
      return { contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', ownUrl) };
    });
  },
};

await build({
  entryPoints: { ...PROGRAMS, index: 'dist/index.js' },
  outdir: FOLDER,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  packages: 'external',
  plugins: [keepOwnUrls],
});
for (const [name, file] of Object.entries(PROGRAMS)) {
  writeFileSync(file, `#!/usr/bin/env node\nimport '${pathBetween(posix.dirname(file), `${FOLDER}/${name}.js`)}';\n`);
}
