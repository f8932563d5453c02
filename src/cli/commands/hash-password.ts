import { BCRYPT_MAX_BYTES } from '../../login/passwords/slow-schemes.js';
import { CommandError, parseCommandLine, UsageError } from '../command.js';
import { readSecret } from '../read-secret.js';

export const usage = `Usage: gatehouse hash-password [--scheme bcrypt|argon2]

Prints the stored form of a password, for login.users or a user table.
The password comes from standard input or a hidden prompt.

  --scheme NAME   bcrypt (cost 12) or argon2 (argon2id, 64 MiB, 3 passes). The default
                  is bcrypt, or argon2 for a password past bcrypt's ${BCRYPT_MAX_BYTES} bytes`;

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseCommandLine(args, { scheme: { type: 'string' } }, { maxPositionals: Infinity });
  const { scheme } = values;
  if (positionals.length > 0) {
    throw new UsageError('Give the password on standard input or at the prompt, not as an argument');
  }
  if (scheme !== undefined && scheme !== 'bcrypt' && scheme !== 'argon2') {
    throw new UsageError('--scheme takes bcrypt or argon2');
  }
  const password = await readSecret('Password: ');
  if (process.stdin.isTTY && (await readSecret('Again: ')) !== password) throw new CommandError('The two differ.');
  const fitsBcrypt = Buffer.byteLength(password) <= BCRYPT_MAX_BYTES;
  if (scheme === 'bcrypt' && !fitsBcrypt) {
    throw new CommandError(`bcrypt ignores all past ${BCRYPT_MAX_BYTES} bytes. Use --scheme argon2.`);
  }
  console.log(await (scheme === 'argon2' || !fitsBcrypt ? argon2(password) : bcrypt(password)));
  return 0;
}

async function bcrypt(password: string): Promise<string> {
  const { hash } = await import('@node-rs/bcrypt');
  return `{bcrypt}${await hash(password, 12)}`;
}

async function argon2(password: string): Promise<string> {
  const { hash } = await import('@node-rs/argon2');
  return `{argon2}${await hash(password, { memoryCost: 65_536, timeCost: 3, parallelism: 1 })}`;
}
