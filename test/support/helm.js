import { join } from 'node:path';
import { parseAllDocuments } from 'yaml';
import { ROOT } from './cli.js';
import { findProgram, needs, startProgram } from './programs.js';
import { tempFolder } from './temp.js';

const binary = findProgram('helm');

export const needsHelm = needs(binary, 'helm (npm run test-tools)');

/** Runs helm on the chart, and rejects with what it printed. Nothing is inherited, so it knows of no cluster. */
export async function helm(args, values) {
  const folder = tempFolder({ 'values.yaml': typeof values === 'string' ? values : JSON.stringify(values) });
  const program = startProgram(binary, [...args, join(ROOT, 'helm'), '-f', 'values.yaml'], {
    cwd: folder,
    env: { HOME: folder },
  });
  if ((await program.exited) !== 0) throw new Error(program.stdout + program.stderr);
  return program.stdout;
}

/** The objects of the release `shop` in the namespace `edge`, as lists by kind. */
export async function render(values) {
  const objects = {};
  for (const document of parseAllDocuments(await helm(['template', '-n', 'edge', 'shop'], values))) {
    if (document.errors.length > 0) throw document.errors[0];
    const object = document.toJS();
    objects[object.kind] = [...(objects[object.kind] ?? []), object];
  }
  return objects;
}
