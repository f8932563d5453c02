import { didYouMean } from '../../core/suggest.js';
import { type Command, UsageError } from '../command.js';
import * as inspect from './sessions/inspect.js';
import * as list from './sessions/list.js';
import * as revoke from './sessions/revoke.js';

/** Each is the file of that name in `sessions/`. */
const SUBCOMMANDS: ReadonlyMap<string, Command> = new Map(Object.entries({ list, revoke, inspect }));

export const usage = [...SUBCOMMANDS.values()].map((subcommand) => subcommand.usage).join('\n\n');

export async function run([name = '', ...args]: string[]): Promise<number> {
  const subcommand = SUBCOMMANDS.get(name);
  if (subcommand) return subcommand.run(args);
  const names = [...SUBCOMMANDS.keys()];
  // The word is not repeated, since it may be a credential.
  throw new UsageError(`Name a subcommand: ${didYouMean(name, names) ?? names.join(', ')}`);
}
