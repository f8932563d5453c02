import { defaulted, type Infer, object, optional } from '../core/schema.js';
import { switchable } from '../core/switchable.js';
import { fileUsersSchema } from './accounts/file-users.js';
import { sqlUsersSchema } from './accounts/sql-users.js';
import { cookieSchema } from './cookies.js';
import { frontEndFields } from './front-end.js';
import { captchaSchema } from './guessing/captcha.js';
import { throttleSchema } from './guessing/throttle.js';
import { oidcSchema } from './oidc/settings.js';
import { passwordFields } from './passwords/stored.js';
import { rememberMeSchema } from './sessions/remember-me.js';
import { sessionSchema } from './sessions/sessions.js';

export const loginSchema = object({
  users: defaulted(fileUsersSchema, [], 'Users listed in the file. They come before those of `sql`.'),
  sql: optional(sqlUsersSchema, 'Queries that load users from `database`.'),
  ...passwordFields,
  oidc: optional(oidcSchema, 'Signs users in at an OpenID Connect provider.'),
  session: defaulted(sessionSchema, {}, 'How long sessions last, and how many a user may have.'),
  cookie: defaulted(cookieSchema, {}, 'The session cookie.'),
  rememberMe: defaulted(switchable(rememberMeSchema), false, 'Lets a user stay signed in after the browser closes.'),
  throttle: defaulted(throttleSchema, {}, 'How many failed logins lead to a 429.'),
  captcha: defaulted(captchaSchema, false, 'Asks for the answer to a sum in a picture, always or after failures.'),
  ...frontEndFields,
});

export type LoginSettings = Infer<typeof loginSchema>;

export function takesPasswords({ users, sql }: LoginSettings): boolean {
  return users.length > 0 || sql !== undefined;
}
