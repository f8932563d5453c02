// What the columns of a user's row mean, going by their names.

/** Why an account may not be used. */
export type Bar = 'disabled' | 'locked' | 'account-expired' | 'password-expired';

export interface Flag {
  readonly bar: Bar;
  /** The value that the column has for an account in good standing. */
  readonly good: boolean;
}

export const ENABLED: Flag = { bar: 'disabled', good: true };

const FLAGS: readonly (Flag & { readonly name: RegExp })[] = [
  { name: /^(enabled?|active|activated)$/, ...ENABLED },
  { name: /^(disabled|inactive|deleted|suspended|banned)$/, bar: 'disabled', good: false },
  { name: /^(non|not|un)locked$/, bar: 'locked', good: true },
  { name: /^(locked|lockedout|blocked)$/, bar: 'locked', good: false },
  { name: /^(non|not)expired$/, bar: 'account-expired', good: true },
  { name: /^expired$/, bar: 'account-expired', good: false },
  { name: /^(password|credentials?)(non|not)expired$/, bar: 'password-expired', good: true },
  { name: /^(password|credentials?)expired$/, bar: 'password-expired', good: false },
];

const PASSWORD = /^(user|login|hashed|encrypted|encoded|crypted)?(pass(word|wd)?|pwd?)(hash|digest)?$/;
const SECRET_PART = /passw|passphrase|passcode|pwd|secret|credential|token|hash|digest|(api|private|auth|access)key/;
const SECRET_WORD = /(^|_)(pass|pw|pin|salt|key|t?otp|mfa|2fa|recovery|reset|stamp)($|_)/;

/** `account_non_locked`, `accountNonLocked` and `ACCOUNTNONLOCKED` are one name. */
export function plainName(column: string): string {
  return column.toLowerCase().replace(/[^a-z0-9]/g, '');
}

export function flagOf(column: string): Flag | undefined {
  const name = plainName(column).replace(/^(is)?(account|user)?/, '');
  return FLAGS.find((flag) => flag.name.test(name));
}

export function isPassword(column: string): boolean {
  return PASSWORD.test(plainName(column));
}

/** Errs on the side of hiding: an alias brings back a column that is harmless. */
export function mayBeSecret(column: string): boolean {
  const words = column.replace(/(?<=[a-z])(?=[A-Z])|\W/g, '_').toLowerCase();
  return isPassword(column) || SECRET_PART.test(plainName(column)) || SECRET_WORD.test(words);
}
