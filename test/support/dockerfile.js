// Carries out a Dockerfile with no engine: each stage is a folder, and its base image is a Node binary.
import assert from 'node:assert/strict';
import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { devNull } from 'node:os';
import { basename, join, posix } from 'node:path';
import { read } from './manual.js';
import { NODE_24, run, shellWith } from './shipping.js';
import { tempFolder } from './temp.js';

const linesOf = (text) =>
  text
    .replace(/^\s*#.*\n/gm, '')
    .replaceAll('\\\n', '')
    .split('\n')
    .filter(Boolean);

/** What `.dockerignore` lets through, given that it ignores everything and then names exceptions. */
function contextOf(clone) {
  const [first, ...exceptions] = linesOf(read('.dockerignore'));
  assert.equal(first, '*');
  const context = tempFolder();
  for (const line of exceptions) {
    assert.match(line, /^![\w./-]+$/);
    cpSync(join(clone, line.slice(1)), join(context, line.slice(1)), { recursive: true });
  }
  return context;
}

/** A copy, since the image's user may be unable to reach the original. conda-forge's needs the libraries beside it. */
function copyNode(target) {
  const node = realpathSync(NODE_24);
  cpSync(node, target);
  if (!existsSync(join(node, '../../conda-meta'))) return;
  const libraries = join(node, '../../lib');
  for (const name of readdirSync(libraries).filter((file) => /\.(so|dylib)\b/.test(file))) {
    cpSync(join(libraries, name), join(target, '../../lib', name), { verbatimSymlinks: true });
  }
}

function newStage(base) {
  assert.match(base, /^node:24\b/);
  const root = tempFolder();
  chmodSync(root, 0o755);
  const node = join(root, 'usr/local/bin/node');
  copyNode(node);
  // conda-forge's Node would look for this file where it was installed, and stop if it may not.
  return { root, workdir: '/', cwd: root, env: shellWith(node, { OPENSSL_CONF: devNull }) };
}

function copy(stage, words, stages, context) {
  const from = words[0].startsWith('--from=') ? stages.get(words.shift().slice(7)).root : context;
  const target = join(stage.root, posix.resolve(stage.workdir, words.pop()));
  for (const word of words) {
    const source = join(from, word);
    assert.ok(existsSync(source), `${word} is not in the context`);
    const destination = statSync(source).isDirectory() ? target : join(target, basename(word));
    cpSync(source, destination, { recursive: true, verbatimSymlinks: true });
  }
}

/** Gives the last stage: its `cwd` and `env`, and the instructions that only describe it, by keyword. */
export async function buildImage(clone) {
  const context = contextOf(clone);
  const stages = new Map();
  let stage;
  for (const line of linesOf(read('Dockerfile'))) {
    const [keyword, ...words] = line.split(/ +/);
    const rest = words.join(' ');
    switch (keyword) {
      case 'FROM':
        stage = newStage(words[0]);
        stages.set(words[2], stage);
        break;
      case 'WORKDIR':
        stage.workdir = posix.resolve(stage.workdir, rest);
        stage.cwd = join(stage.root, stage.workdir);
        mkdirSync(stage.cwd, { recursive: true });
        break;
      case 'COPY':
        copy(stage, words, stages, context);
        break;
      case 'RUN':
        assert.doesNotMatch(rest, /[\s=>'"]\/| -g\b|apt/, "this step could reach outside the stage's folder");
        await run(rest, stage.cwd, stage.env);
        break;
      case 'ENV':
        for (const [name, value] of words.map((word) => word.split('='))) {
          stage.env[name] = value.replace(/^\//, `${stage.root}/`).replace(/\$(\w+)/g, (_, used) => stage.env[used]);
        }
        break;
      default:
        assert.match(keyword, /^(USER|EXPOSE|HEALTHCHECK|STOPSIGNAL|ENTRYPOINT|CMD)$/);
        stage[keyword] = rest;
    }
  }
  return stage;
}
