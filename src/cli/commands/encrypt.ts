import { EncryptionError, encrypt, findKey, newKey } from '../../config/encryption.js';
import { Files } from '../../config/files.js';
import { CommandError, parseCommandLine, UsageError } from '../command.js';
import { readSecret } from '../read-secret.js';

export const usage = `Usage: gatehouse encrypt [--new-key]

Encrypts a secret and prints the ENC(...) value to put in the configuration.
The secret comes from standard input or a hidden prompt. The key comes from
GATEHOUSE_KEY, or from the file that GATEHOUSE_KEY_FILE names.

  --new-key   print a new random key instead`;

export async function run(args: string[]): Promise<number> {
  const options = { 'new-key': { type: 'boolean' } } as const;
  const { values, positionals } = parseCommandLine(args, options, { maxPositionals: Infinity });
  if (positionals.length > 0)
    throw new UsageError('Give the secret on standard input or at the prompt, not as an argument');
  if (values['new-key']) {
    console.log(newKey());
    return 0;
  }
  const key = keyFromEnvironment();
  console.log(encrypt(await readSecret('Secret: '), key));
  return 0;
}

function keyFromEnvironment(): Buffer {
  try {
    return findKey(process.env, Files.fromDisk());
  } catch (error) {
    throw error instanceof EncryptionError ? new CommandError(`${error.message}\n  fix: ${error.fix}`) : error;
  }
}
