// The settings by which an existing front end keeps working: its URLs, field names, targets and JSON.
import { boolean, choice, text, textMatching } from '../core/scalars.js';
import { convert, defaulted, type ObjectOf, object, optional } from '../core/schema.js';
import { jsonAnswerSchema, refusalAnswerSchema } from './json-template.js';
import { targetSchema } from './targets.js';

const pathSchema = textMatching(/^(\/[\w~-][\w.~-]*)+\/?$/, 'a path such as /login');

const urlsSchema = convert(
  object({
    login: defaulted(pathSchema, '/_auth/login', 'Takes the name and the password, and shows the built-in page.'),
    logout: defaulted(pathSchema, '/_auth/logout', 'Ends the session.'),
    me: defaulted(pathSchema, '/_auth/me', 'Says who the caller is.'),
    captcha: defaulted(pathSchema, '/_auth/captcha', 'Gives a script a new captcha.'),
    oidc: defaulted(pathSchema, '/_auth/oidc', 'Sends a browser to the identity provider.'),
  }),
  (urls, place, { problems }) => {
    const paths = Object.values(urls);
    if (new Set(paths).size < paths.length) problems.error(place, 'two of these are the same path');
    return urls;
  },
);

const CALLER = ['name', 'authorities', 'principal.'];

export const frontEndFields = {
  title: defaulted(text(), 'Sign in', 'The heading of the built-in page.'),
  page: optional(targetSchema, 'A sign-in page of your own, in place of the built-in one.'),
  urls: defaulted(urlsSchema, {}, 'The paths that the login answers.'),
  fields: defaulted(
    object({
      username: defaulted(text(), 'username', 'Holds the user name.'),
      password: defaulted(text(), 'password', 'Holds the password.'),
      rememberMe: optional(text(), 'Asks to be remembered; by default `rememberMe` or `remember-me`.'),
      captcha: defaulted(text(), 'captcha', 'Holds the answer to the captcha.'),
      captchaId: defaulted(text(), 'captchaId', 'Holds the id of the captcha.'),
      next: defaulted(text(), 'next', 'Holds the page to open after signing in; it may also be in the query.'),
    }),
    {},
    'The names of the fields in the form or the JSON.',
  ),
  passwordEncoding: defaulted(choice('plain', 'base64'), 'plain', 'How your front end sends the password.'),
  redirects: defaulted(
    object({
      success: defaulted(targetSchema, '/', 'After signing in, when no page was asked for.'),
      alwaysSuccess: defaulted(boolean(), false, 'Goes to `success` even when a page was asked for.'),
      failure: optional(targetSchema, 'After a failed login; by default the sign-in page.'),
      logout: optional(targetSchema, 'After signing out; by default the sign-in page.'),
    }),
    {},
    'Where a browser is sent.',
  ),
  responses: defaulted(
    object({
      success: optional(jsonAnswerSchema(['token', 'expiresAt', 'expiresIn', ...CALLER]), 'After signing in.'),
      failure: optional(refusalAnswerSchema, 'After a failed login.'),
      logout: optional(jsonAnswerSchema(['logoutUrl']), 'After signing out.'),
      me: optional(jsonAnswerSchema(['rememberMe', ...CALLER]), 'For `urls.me`.'),
      captcha: optional(jsonAnswerSchema(['id', 'image', 'base64', 'expiresIn']), 'For `urls.captcha`.'),
    }),
    {},
    'The JSON that a script gets.',
  ),
};

export type FrontEnd = ObjectOf<typeof frontEndFields>;
