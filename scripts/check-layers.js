// A folder of src/ imports only from rows below its own. The linter looks for cycles within a folder.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';

const ROWS = [
  ['cli', 'index.ts'],
  ['server', 'tools'],
  ['gateway'],
  ['login', 'protect', 'proxy'],
  ['identity', 'policy'],
  ['http', 'store', 'config', 'observe'],
  ['core'],
];

const root = process.argv[2] ?? 'src';
const folderOf = (path) => path.split(sep)[0];
const rowOf = (path) => ROWS.findIndex((row) => row.includes(folderOf(path)));

function faultsIn(file) {
  if (rowOf(file) < 0) return [`${file}: ${folderOf(file)} has no row`];
  return [...readFileSync(join(root, file), 'utf8').matchAll(/(?:from |import[ (])'(\.[^']*)'/g)]
    .map(([, path]) => join(dirname(file), path))
    .filter((target) => folderOf(target) !== folderOf(file) && rowOf(target) <= rowOf(file))
    .map((target) => `${file}: imports ${target}, which is not in a row below`);
}

const faults = readdirSync(root, { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .flatMap(faultsIn);
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
