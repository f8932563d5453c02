// Builds from a fresh clone with nothing but Node: installs the dependencies first when they are missing or stale.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

/** Prints to standard error, since the output of `npm pack` is read by scripts. */
function run(command) {
  const { status } = spawnSync(command, { stdio: ['ignore', 2, 2], shell: true });
  if (status !== 0) process.exit(status ?? 1);
}

function isInstalled() {
  const { packages } = readJson('package-lock.json');
  const { dependencies, devDependencies } = packages[''];
  return Object.keys({ ...dependencies, ...devDependencies }).every((name) => {
    const folder = `node_modules/${name}`;
    return existsSync(folder) && readJson(`${folder}/package.json`).version === packages[folder].version;
  });
}

/** npm builds after each install in a clone. That must not undo `--omit=dev`, for which npm sets NODE_ENV. */
function isProductionInstall() {
  const { npm_command: command, npm_config_global: isGlobal, NODE_ENV } = process.env;
  return ['install', 'ci'].includes(command) && NODE_ENV === 'production' && !isGlobal;
}

if (!isInstalled()) {
  if (isProductionInstall()) {
    console.error('Not built, since the development dependencies were left out. `npm run build` fetches them.');
    process.exit(0);
  }
  console.error('Installing dependencies...');
  // npm hands its own options down, and those of `npm install -g` or `npm pack --dry-run` are not meant for this.
  run('npm ci --include=dev --include=optional --ignore-scripts --no-global --no-dry-run --no-audit --no-fund');
}
rmSync('dist', { recursive: true, force: true });
run('node node_modules/typescript/bin/tsc');
await import('./bundle.js');
for (const entry of Object.values(readJson('package.json').bin)) {
  if (existsSync(entry)) chmodSync(entry, 0o755);
}
