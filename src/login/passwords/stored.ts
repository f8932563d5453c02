// Reads stored passwords in the forms that Spring Security writes: `{id}rest`, or the bare digests of its early days.
import { choice, integer, text } from '../../core/scalars.js';
import { convert, defaulted, type ObjectOf, object, optional, required } from '../../core/schema.js';
import type { Scheme, StoredPassword } from './scheme.js';
import { argon2Scheme, bcryptScheme, pbkdf2Scheme, scryptScheme } from './slow-schemes.js';
import { DIGESTS, digestScheme, ldapScheme, plainScheme, saltedDigest, standardScheme } from './weak-schemes.js';

const DIGEST_BY_ID = new Map(Object.entries(DIGESTS));

const SCHEMES = new Map<string, Scheme>([
  ['bcrypt', bcryptScheme],
  ['argon2', argon2Scheme],
  ['argon2@SpringSecurity_v5_8', argon2Scheme],
  ['scrypt', scryptScheme],
  ['scrypt@SpringSecurity_v5_8', scryptScheme],
  ['pbkdf2', pbkdf2Scheme('sha1', 185_000, 8)],
  ['pbkdf2@SpringSecurity_v5_8', pbkdf2Scheme('sha256', 310_000, 16)],
  ['sha256', standardScheme],
  ...[...DIGEST_BY_ID].map(([id, digest]): [string, Scheme] => [id, digestScheme(digest)]),
  ['ldap', ldapScheme],
  ['noop', plainScheme],
]);

const legacySchema = convert(
  object({
    scheme: required(choice(...SCHEMES.keys()), 'The scheme of stored values that have no `{id}`.'),
    salt: optional(text(), 'What salts a digest: `username`, or a column of the user query.'),
    iterations: defaulted(integer({ min: 1, max: 1_000_000 }), 1, 'How many times a digest is applied.'),
  }),
  (legacy, place, { problems }) => {
    if (!DIGEST_BY_ID.has(legacy.scheme) && (legacy.salt || legacy.iterations > 1)) {
      problems.error(place, `\`salt\` and \`iterations\` are only for ${[...DIGEST_BY_ID.keys()].join(', ')}`);
    }
    return legacy;
  },
);

export const passwordFields = {
  legacyPassword: optional(legacySchema, 'How to read stored passwords that have no `{id}`.'),
  passwordSecret: optional(text(), "The secret of the application's pbkdf2 or sha256 encoder, if it has one."),
};

export type PasswordSettings = ObjectOf<typeof passwordFields>;

/** `salt` is the value that `legacyPassword.salt` names. Undefined for what no password could match. */
export function readStored(stored: string, salt: string | undefined, settings: PasswordSettings) {
  const { legacyPassword: legacy, passwordSecret = '' } = settings;
  const secret = Buffer.from(passwordSecret);
  // CHAR columns come padded with spaces.
  const read = (id: string, rest: string) => SCHEMES.get(id)?.(id === 'noop' ? rest : rest.trimEnd(), secret);

  const [, id, rest = ''] = /^\{([^}]*)\}(.*)$/s.exec(stored) ?? [];
  // A hash that cannot be read must never fall through to being compared as plain text.
  if (id !== undefined) return legacy?.scheme === 'ldap' && !SCHEMES.has(id) ? read('ldap', stored) : read(id, rest);
  if (/^\$2[a-z]?\$\d\d\$/.test(stored)) return read('bcrypt', stored);
  if (stored.startsWith('$argon2')) return read('argon2', stored);
  if (!legacy) return undefined;
  const digest = DIGEST_BY_ID.get(legacy.scheme);
  if (!digest) return read(legacy.scheme, stored);
  return saltedDigest(digest, stored.trimEnd(), salt ? `{${salt}}` : '', legacy.iterations);
}

/** bcrypt at the cost that most applications use. Only the time of checking it matters. */
export const TYPICAL_PASSWORD = bcryptScheme(`$2b$10$${'.'.repeat(53)}`, Buffer.alloc(0)) as StoredPassword;

export function isWeakScheme(id: string): boolean {
  return !/^(bcrypt|argon2|scrypt|pbkdf2)/.test(id);
}
