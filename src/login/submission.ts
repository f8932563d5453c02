// Reads what a login form or a script sent.
import { member } from '../core/value.js';
import type { Exchange } from '../http/exchange.js';
import type { Parameters } from '../http/parameters.js';
import { readSmallBody } from '../http/read-body.js';
import { Refused } from '../http/refusal.js';
import type { Request } from '../http/request.js';
import { readFlag } from '../store/rows.js';
import type { FrontEnd } from './front-end.js';
import { INVALID_LOGIN } from './refusals.js';

export interface Submission {
  readonly username: string;
  readonly password: Buffer;
  readonly remember: boolean;
  readonly captcha: string;
  readonly captchaId: string;
  readonly next: string | undefined;
}

const MAX_BODY_BYTES = 16_384;
const MAX_NAME_LENGTH = 320;
/** The built-in page has no script with which to encode a password, and says so by this field. */
export const PLAIN_PASSWORD_FIELD = '_plain';

/** Forms are posted by scripts too, which cannot use a redirect or a page. */
export function wantsPage(request: Request, hasOwnJson: boolean): boolean {
  const type = request.header('content-type') ?? '';
  if (/json/i.test(type)) return false;
  if (request.isNavigation) return true;
  const isScript =
    request.header('x-requested-with') !== undefined ||
    request.header('sec-fetch-dest') === 'empty' ||
    /json/i.test(request.header('accept') ?? '');
  return !isScript && !hasOwnJson && /form/i.test(type);
}

export function parameterIn(parameters: Parameters, wanted: string): string | undefined {
  return parameters.find(({ name }) => name === wanted)?.value;
}

export async function readSubmission(exchange: Exchange, { fields, passwordEncoding }: FrontEnd): Promise<Submission> {
  const { json, form = [] } = await readSmallBody(exchange, MAX_BODY_BYTES);
  const valuesOf = (name: string) => {
    const value = member(json, name) ?? null;
    if (typeof value !== 'object') return [String(value)];
    return form.flatMap((field) => (field.name === name && !field.doubtful ? field.value : []));
  };
  const [[username, ...otherNames], [password, ...otherPasswords]] = [
    valuesOf(fields.username),
    valuesOf(fields.password),
  ];
  if (username === undefined || password === undefined || otherNames.length + otherPasswords.length > 0) {
    throw new Refused(INVALID_LOGIN);
  }
  if (username.length > MAX_NAME_LENGTH) throw new Refused(INVALID_LOGIN, 'the user name is too long');
  const isEncoded = passwordEncoding === 'base64' && parameterIn(form, PLAIN_PASSWORD_FIELD) === undefined;
  const rememberFields = fields.rememberMe ? [fields.rememberMe] : ['rememberMe', 'remember-me'];
  return {
    username: username.trim(),
    // A front end that forgets to escape `+` in a form has it arrive as a space.
    password: isEncoded ? Buffer.from(password.replaceAll(' ', '+'), 'base64') : Buffer.from(password),
    remember: rememberFields.flatMap(valuesOf).some((value) => readFlag(value)),
    captcha: valuesOf(fields.captcha)[0] ?? '',
    captchaId: valuesOf(fields.captchaId)[0] ?? '',
    next: valuesOf(fields.next)[0],
  };
}
