// Places where a backend may find a session id although the gateway's own reading of the request sees none.
import { NO_VALUES } from '../../http/header-list.js';
import type { Request } from '../../http/request.js';
import { type Carrier, valuesIn } from '../carriers.js';
import type { Framework } from './framework.js';

export interface Lookalike {
  /** The values are unwrapped as if they had come in this carrier. */
  readonly carrier: Carrier;
  valuesIn(request: Request): readonly string[];
}

export function lookalikesOf(from: readonly Carrier[], framework: Framework): Lookalike[] {
  const carriers = [...from, ...(framework.otherCarriers?.(from) ?? [])];
  const distinct = new Map(carriers.map((carrier) => [JSON.stringify(carrier), carrier]));
  return [...distinct.values()].flatMap((carrier): Lookalike[] => {
    if (carrier.type !== 'cookie') return [{ carrier, valuesIn: (request) => valuesIn(request, carrier) }];
    const name = framework.spellingsOf?.(carrier.name) ?? carrier.name.replace(/\W/g, '\\$&');
    const inCookies = { carrier, valuesIn: inAnyCookieSyntax(name) };
    return framework.readsQuery ? [inCookies, { carrier, valuesIn: inQuery(name) }] : [inCookies];
  });
}

/** The framework's own cookie. Where `from` names another, the application has renamed it, and this one is not its. */
export function usualCookie(name: string): (from: readonly Carrier[]) => readonly Carrier[] {
  return (from) => (from.some(({ type }) => type === 'cookie') ? [] : [{ type: 'cookie', name }]);
}

/** Parsers also start a cookie after a comma, a space or a quote, and Python trims Unicode spaces off a name. */
function inAnyCookieSyntax(name: string): Lookalike['valuesIn'] {
  // A name without a value matches too, as empty, so that no input makes the search start over and over.
  const pattern = new RegExp(`(?<![!#-+\\--:<-~])${name}[^!-~]*(?:=([^;]*)|(?=[;&])|$)`, 'g');
  return (request) => {
    let values: string[] | undefined;
    for (const header of request.headerValues('cookie')) {
      for (let found = pattern.exec(header); found; found = pattern.exec(header)) {
        const value = (found[1] ?? '').trim();
        values ??= [];
        values.push(value.length > 1 && value.startsWith('"') && value.endsWith('"') ? value.slice(1, -1) : value);
      }
    }
    return values ?? NO_VALUES;
  };
}

function inQuery(name: string): Lookalike['valuesIn'] {
  const pattern = new RegExp(`(?:^|[&;])${name}=([^&;]*)`, 'g');
  return ({ rawQuery }) =>
    rawQuery.search(pattern) < 0 ? NO_VALUES : Array.from(rawQuery.matchAll(pattern), (found) => found[1] as string);
}
