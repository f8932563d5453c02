// What a caller gets who may not pass.
import { text } from '../core/scalars.js';
import { convert, defaulted, type Infer, object, optional, type Schema } from '../core/schema.js';
import type { Exchange } from '../http/exchange.js';
import type { Refusal } from '../http/refusal.js';
import { refusalAnswerSchema, refuseWith } from './json-template.js';
import type { Login } from './login.js';
import { challengeFor } from './refusals.js';
import { isAt, redirect, targetSchema, wayBackTo, withParameter } from './targets.js';

const statusSchema: Schema<number> = {
  json: { enum: [401, 403, '401', '403'], expected: '401 or 403' },
  read: (setting, reader) => Number(text().read(setting, reader)),
};

export const deniedSchema = convert(
  object({
    anonymousStatus: defaulted(statusSchema, 401, 'The status for a caller who is not signed in: 401 or 403.'),
    loginPage: optional(targetSchema, "The application's own sign-in page, where a signed-out browser is sent."),
    returnParameter: optional(text(), 'The query parameter that tells `loginPage` which page was asked for.'),
    page: optional(targetSchema, 'Where a browser is sent in place of a 403.'),
    unauthenticated: optional(refusalAnswerSchema, 'The JSON for a script that is not signed in.'),
    forbidden: optional(refusalAnswerSchema, 'The JSON for a script that gets a 403.'),
  }),
  (settings, place, { problems }) => {
    if (settings.returnParameter && !settings.loginPage) {
      problems.error(place, '`returnParameter` has no page to go to', 'add `loginPage`, or remove it');
    }
    return settings;
  },
);

export type DeniedSettings = Infer<typeof deniedSchema>;

export interface Denied {
  /** The refusal as a script gets it, with `anonymousStatus` applied. */
  refusalFor(refusal: Refusal): Refusal;
  /** Takes the refusal as it was decided, before `refusalFor`. */
  answer(exchange: Exchange, refusal: Refusal, cause?: string): void;
}

export function createDenied(settings: DeniedSettings, login: Pick<Login, 'pageFor'> | undefined): Denied {
  const { anonymousStatus, loginPage, returnParameter, page } = settings;
  const bodies = new Map([
    [401, settings.unauthenticated],
    [403, settings.forbidden],
  ]);

  const refusalFor = (refusal: Refusal) => (refusal.status === 401 ? { ...refusal, status: anonymousStatus } : refusal);

  function pageFor(exchange: Exchange, { status }: Refusal): string | undefined {
    const { request } = exchange;
    // When one of these pages is itself refused, a redirect could only lead in a circle.
    if ([loginPage, page].some((target) => target && isAt(request, target))) return undefined;
    if (status !== 401) return status === 403 ? page : undefined;
    if (!loginPage) return login?.pageFor(exchange);
    return returnParameter ? withParameter(loginPage, returnParameter, wayBackTo(request)) : loginPage;
  }

  return {
    refusalFor,
    answer(exchange, decided, cause) {
      const refusal = refusalFor(decided);
      const { isNavigation } = exchange.request;
      const target = isNavigation && !exchange.response.headersSent ? pageFor(exchange, decided) : undefined;
      if (target === undefined) {
        const body = isNavigation ? undefined : bodies.get(decided.status);
        refuseWith(body, exchange, refusal, cause, challengeFor(refusal));
        return;
      }
      exchange.refusal = refusal;
      exchange.cause = cause;
      redirect(exchange, target);
    },
  };
}
