import { type ParseArgsConfig, parseArgs } from 'node:util';
import { messageOf } from '../core/errors.js';

/** Each file in `commands/` exports these two. */
export interface Command {
  /** Printed for `--help`. */
  readonly usage: string;
  /** Gives the exit code: 0 for success, 1 for a finding. */
  run(args: string[]): Promise<number>;
}

/** Ends the program with exit code 2. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}

/** Ends the program with its message and exit code 1. */
export class CommandError extends Error {
  override readonly name = 'CommandError';
}

type Options = NonNullable<ParseArgsConfig['options']>;
type CommandLine<O extends Options> = ReturnType<typeof parseArgs<{ options: O; allowPositionals: true }>>;

export function parseCommandLine<const O extends Options>(
  args: string[],
  options: O,
  { maxPositionals = 0 } = {},
): CommandLine<O> {
  try {
    const parsed = parseArgs({ args, options, allowPositionals: true });
    if (parsed.positionals.length > maxPositionals) throw new Error('Too many arguments');
    return parsed;
  } catch (error) {
    throw new UsageError(messageOf(error).split('. ', 1)[0]);
  }
}
