// Where in a request a credential travels: the `from` setting.
import { HTTP_TOKEN, text } from '../core/scalars.js';
import { convert, list, type Schema } from '../core/schema.js';
import { withoutCookies } from '../http/cookies.js';
import { foldHeaderName, NO_VALUES } from '../http/header-list.js';
import { Refused, refusal } from '../http/refusal.js';
import type { Request } from '../http/request.js';

export const AMBIGUOUS_CREDENTIALS = refusal(400, 'ambiguous_credentials', 'The request has conflicting credentials.');

export type Carrier = { readonly type: 'bearer' } | { readonly type: 'cookie' | 'header'; readonly name: string };

interface Credential {
  readonly value: string;
  /** It came in a cookie alone. */
  readonly ambient: boolean;
}

export const carriersSchema: Schema<readonly Carrier[]> = list(
  convert(text(), (written, place, { problems }): Carrier => {
    const [, type, name = ''] = /^(cookie|header):\s*(.*)$/.exec(written) ?? [];
    if (type === 'cookie' && /^[^\s;=]+$/.test(name)) return { type, name };
    if (type === 'header' && HTTP_TOKEN.test(name)) return { type, name: name.toLowerCase() };
    if (written !== 'bearer') problems.error(place, 'expected bearer, "cookie:NAME" or "header:NAME"');
    return { type: 'bearer' };
  }),
  { min: 1 },
);

const BEARER = /^bearer[ \t]+/i;

/** The one credential of a kind that the carriers hold. Throws `Refused` when two differ. */
export function readCredential(
  request: Request,
  carriers: readonly Carrier[],
  isOfKind: (value: string) => boolean = () => true,
): Credential | undefined {
  let value: string | undefined;
  let ambient = true;
  for (const carrier of carriers) {
    for (const sent of valuesIn(request, carrier)) {
      const found = carrier.type === 'header' ? withoutBearer(sent) : sent;
      if (found === '' || !isOfKind(found)) continue;
      if (value !== undefined && value !== found) throw new Refused(AMBIGUOUS_CREDENTIALS);
      value = found;
      ambient &&= carrier.type === 'cookie';
    }
  }
  return value === undefined ? undefined : { value, ambient };
}

export function valuesIn(request: Request, carrier: Carrier): readonly string[] {
  if (carrier.type === 'cookie') return request.cookieValues(carrier.name);
  if (carrier.type === 'header') return valuesInAnySpelling(request, carrier.name);
  const sent = request.headerValues('authorization');
  if (sent.length === 0) return sent;
  const tokens: string[] = [];
  for (const value of sent) {
    const token = withoutBearer(value);
    if (token.length < value.length) tokens.push(token);
  }
  return tokens;
}

export function withoutBearer(value: string): string {
  return value.slice(BEARER.exec(value)?.[0].length ?? 0);
}

/** Some backends read `X_Token` as `X-Token`, so a copy under such a name must not go unseen. */
export function valuesInAnySpelling({ headers }: Request, lowerCaseName: string): readonly string[] {
  let values = NO_VALUES;
  for (let i = 0; i < headers.length; i += 2) {
    const name = headers[i] as string;
    if (name.length !== lowerCaseName.length) continue;
    if (name.toLowerCase() === lowerCaseName || foldHeaderName(name) === foldHeaderName(lowerCaseName)) {
      values = [...values, headers[i + 1] as string];
    }
  }
  return values;
}

/** Folded, so that it stands for every spelling. */
export function headerNameOf(carrier: Carrier): string {
  if (carrier.type === 'header') return foldHeaderName(carrier.name);
  return carrier.type === 'bearer' ? 'authorization' : 'cookie';
}

/** Takes the unwanted values out of the carriers. Every other header and cookie keeps its bytes. */
export function withoutValues(
  headers: readonly string[],
  carriers: readonly Carrier[],
  isUnwanted: (sent: string) => boolean,
): readonly string[] {
  const cookies = carriers.flatMap((carrier) => (carrier.type === 'cookie' ? carrier.name : []));
  const names = carriers.map(headerNameOf);
  const kept: string[] = [];
  for (let i = 0; i < headers.length; i += 2) {
    const [name, value] = [headers[i] as string, headers[i + 1] as string];
    const folded = foldHeaderName(name);
    if (!names.includes(folded)) kept.push(name, value);
    else if (folded === 'cookie') {
      const rest = withoutCookies(value, cookies, isUnwanted);
      if (rest) kept.push(name, rest);
    } else if (!isUnwanted(value)) kept.push(name, value);
  }
  return kept;
}
