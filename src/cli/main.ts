#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { ConfigError } from '../core/problems.js';
import { didYouMean } from '../core/suggest.js';
import { type Command, CommandError, UsageError } from './command.js';

/** Each is the file of that name in `commands/`, loaded only when it is run. */
const COMMANDS: Readonly<Record<string, string>> = {
  serve: 'Run the gateway',
  demo: 'Run it in front of a sample backend',
  check: 'Find mistakes in a configuration',
  explain: 'Show how a request would be decided',
  sessions: 'List or revoke sessions, or show whom a cookie or token names',
  test: 'Run YAML cases against the rules',
  diff: 'Show who gains and who loses access',
  learn: 'Propose rules from an access log',
  import: 'Translate the rules of a Spring project',
  'hash-password': 'Make a stored password for a user',
  encrypt: 'Make an ENC(...) value for a configuration',
};

const USAGE = `Usage: gatehouse COMMAND [options]

${Object.entries(COMMANDS)
  .map(([name, summary]) => `  ${name.padEnd(15)}${summary}`)
  .join('\n')}

Each command describes itself with --help.`;

const isHelp = (arg: string) => arg === '--help' || arg === '-h';

function print(text: string): number {
  console.log(text);
  return 0;
}

async function main([name, ...args]: string[]): Promise<number> {
  if (name === undefined) throw new UsageError(`Name a command.\n\n${USAGE}`);
  if (isHelp(name) || name === 'help') return print(USAGE);
  if (name === '--version')
    return print(JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')).version);
  if (!Object.hasOwn(COMMANDS, name)) {
    throw new UsageError(
      `There is no command "${name}": ${didYouMean(name, Object.keys(COMMANDS)) ?? 'see gatehouse --help'}`,
    );
  }
  // Before the gateway's modules load, which alone would grow the heap past its bounds.
  if (name === 'serve') (await import('../server/heap.js')).boundHeap();
  const command: Command = await import(`./commands/${name}.js`);
  if (args.some(isHelp)) return print(command.usage);
  try {
    return await command.run(args);
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(`${error.message}\n\n${command.usage}`) : error;
  }
}

try {
  process.exitCode = await main(process.argv.slice(2));
} catch (error) {
  if (!(error instanceof UsageError || error instanceof CommandError || error instanceof ConfigError)) throw error;
  console.error(error.message);
  process.exitCode = error instanceof UsageError ? 2 : 1;
}
