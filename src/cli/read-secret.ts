import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { CommandError } from './command.js';

/**
 * Reads a secret from a hidden prompt, or from standard input without its final line break. Arguments would show in
 * the process list and the shell's history.
 */
export async function readSecret(prompt: string): Promise<string> {
  const secret = process.stdin.isTTY ? await askHidden(prompt) : (await text(process.stdin)).replace(/\r?\n$/, '');
  if (secret === '')
    throw new CommandError('Nothing was entered. Type it at the prompt, or pipe it to standard input.');
  return secret;
}

function askHidden(prompt: string): Promise<string> {
  // readline edits the line as usual, and echoes it to nowhere.
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output, terminal: true, historySize: 0 });
  process.stderr.write(prompt);
  return new Promise((resolve) => {
    terminal.once('line', (line) => {
      resolve(line);
      terminal.close();
    });
    terminal.once('close', () => {
      process.stderr.write('\n');
      resolve('');
    });
  });
}
