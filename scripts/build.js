// Builds from a fresh clone with nothing but Node: installs the dependencies first when they are missing or stale.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

function run(command) {
  const { status } = spawnSync(command, { stdio: 'inherit', shell: true });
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

if (!isInstalled()) {
  console.error('Installing dependencies...');
  run('npm ci --include=dev --ignore-scripts --no-audit --no-fund');
}
rmSync('dist', { recursive: true, force: true });
run('npx --no -- tsc');
await import('./bundle.js');
for (const entry of Object.values(readJson('package.json').bin)) {
  if (existsSync(entry)) chmodSync(entry, 0o755);
}
