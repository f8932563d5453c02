// JSON answers in the shape that an existing front end expects.
import { toJson } from '../core/json.js';
import type { Principal } from '../core/principal.js';
import { anyValue, integer } from '../core/scalars.js';
import { convert, object, optional, required } from '../core/schema.js';
import { isList, isMap, member, type Value, type ValueMap } from '../core/value.js';
import type { Exchange } from '../http/exchange.js';
import type { HeaderList } from '../http/header-list.js';
import type { Refusal } from '../http/refusal.js';

interface JsonAnswer {
  readonly status: number | undefined;
  readonly body: Value;
}

const PLACEHOLDERS = /\{([\w.]+)\}/g;
const ONE_PLACEHOLDER = /^\{([\w.]+)\}$/;

/** `names` are the placeholders that the body may use. One that ends in a dot takes any member. */
export function jsonAnswerSchema(names: readonly string[]) {
  const choices = names.map((name) => (name.endsWith('.') ? `{${name}NAME}` : `{${name}}`)).join(', ');
  const body = convert(anyValue(), (template, place, { problems }) => {
    mapStrings(template, (text) => {
      for (const [written, name = ''] of text.matchAll(PLACEHOLDERS)) {
        if (names.some((known) => (known.endsWith('.') ? name.startsWith(known) : name === known))) continue;
        problems.error(place, `${written} has no value here`, choices ? `use one of ${choices}` : 'remove it');
      }
      return text;
    });
    return template;
  });
  return object({
    status: optional(integer({ min: 200, max: 599 }), 'The HTTP status, in place of the usual one.'),
    body: required(body, choices ? `The JSON to send; its strings may hold ${choices}.` : 'The JSON to send.'),
  });
}

export const refusalAnswerSchema = jsonAnswerSchema(['status', 'code', 'detail', 'requestId']);

/** A string that is one placeholder takes the value's own type. Values are never read as templates or as JSON. */
function fill(template: Value, values: ValueMap): Value {
  const valueNamed = (name: string) => name.split('.').reduce<Value | undefined>(member, values) ?? null;
  return mapStrings(template, (text) => {
    const [, name] = ONE_PLACEHOLDER.exec(text) ?? [];
    return name ? valueNamed(name) : text.replace(PLACEHOLDERS, (_, inner) => asText(valueNamed(inner)));
  });
}

function asText(value: Value): string {
  if (isList(value)) return value.map(asText).join(',');
  return isMap(value) ? toJson(value) : String(value ?? '');
}

function mapStrings(value: Value, change: (text: string) => Value): Value {
  if (typeof value === 'string') return change(value);
  if (isList(value)) return value.map((item) => mapStrings(item, change));
  if (!isMap(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, mapStrings(item, change)]));
}

export function callerValues({ name, authorities, attributes }: Principal): ValueMap {
  return { name, authorities, principal: { ...attributes, username: name } };
}

export function sendAnswer(
  exchange: Exchange,
  { status, body }: JsonAnswer,
  values: ValueMap,
  usualStatus = 200,
  headers: HeaderList = [],
): void {
  exchange.send(status ?? usualStatus, ['Content-Type', 'application/json', ...headers], toJson(fill(body, values)));
}

/** Refuses in the configured shape, or else in the usual one. */
export function refuseWith(
  answer: JsonAnswer | undefined,
  exchange: Exchange,
  refusal: Refusal,
  cause: string | undefined,
  headers: HeaderList,
): void {
  if (!answer || exchange.response.headersSent) {
    exchange.refuse(refusal, cause, headers);
    return;
  }
  exchange.refusal = refusal;
  exchange.cause = cause;
  sendAnswer(exchange, answer, { ...refusal, requestId: exchange.id }, refusal.status, headers);
}
