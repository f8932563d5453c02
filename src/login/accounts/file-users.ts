import type { Problems } from '../../core/problems.js';
import { anyValue, boolean, text } from '../../core/scalars.js';
import { defaulted, type Infer, list, located, mapOf, object, required } from '../../core/schema.js';
import { emptyMap } from '../../core/value.js';
import { textOf } from '../../identity/principal-mapping.js';
import { type PasswordSettings, readStored } from '../passwords/stored.js';
import { Account } from './account.js';

export const fileUsersSchema = list(
  object({
    name: required(text(), 'The name to sign in with.'),
    password: required(located(text()), 'The stored password, as `gatehouse hash-password` prints it.'),
    authorities: defaulted(list(text()), [], 'The roles and permissions of the user.'),
    attributes: defaulted(mapOf(anyValue()), {}, 'What expressions see as `principal.*`.'),
    enabled: defaulted(boolean(), true, 'False keeps the user out.'),
  }),
);

const MAKE_ONE = 'make one with `gatehouse hash-password`';

export function readFileUsers(users: Infer<typeof fileUsersSchema>, settings: PasswordSettings, problems: Problems) {
  const accounts = new Map<string, Account>();
  for (const { name, password, authorities, attributes: entries, enabled, place } of users) {
    const attributes = emptyMap();
    for (const { key, value } of entries) attributes[key] = value;
    const saltName = settings.legacyPassword?.salt;
    const salt = saltName === 'username' ? name : saltName && textOf(attributes[saltName]);
    const stored = readStored(password.value, salt, settings);
    const isPlaceholder = !stored && password.value.endsWith('...');
    if (isPlaceholder) problems.warn(password.place, `this is a placeholder, so ${name} cannot sign in`, MAKE_ONE);
    else if (!stored) problems.error(password.place, 'this is not a stored password of any known scheme', MAKE_ONE);
    if (stored?.weak) problems.warn(password.place, 'this password is stored in a weak scheme', MAKE_ONE);
    if (accounts.has(name)) problems.error(place, `the user ${name} is listed twice`, 'keep one');
    const barred = enabled ? undefined : ({ bar: 'disabled', cause: 'the user is disabled' } as const);
    accounts.set(name, new Account(name, { name, authorities, attributes }, password.value, stored, barred));
  }
  return accounts;
}
