import type { IncomingMessage } from 'node:http';
import { BODY_TOO_LARGE, Refused, refusal } from '../../http/refusal.js';

const LARGEST_BODY = 256 * 1024;

export function badInput(detail: string): Refused {
  return new Refused(refusal(400, 'admin_bad_input', detail));
}

/** A misspelt or repeated parameter is refused, since to ignore it could widen what is asked for. */
export function parametersOf<Name extends string>(query: URLSearchParams, ...names: Name[]) {
  const given = [...query.keys()];
  if (new Set(given).size < given.length || given.some((name) => !names.includes(name as Name)))
    throw badInput(`A parameter is unknown or repeated. The parameters are: ${names.join(', ')}.`);
  return Object.fromEntries(query) as Partial<Record<Name, string>>;
}

export function wholeNumber(name: string, given: string | undefined, min: number, max: number): number | undefined {
  if (given === undefined) return undefined;
  if (/^\d+$/.test(given) && Number(given) >= min && Number(given) <= max) return Number(given);
  throw badInput(`\`${name}\` takes a whole number from ${min} to ${max}.`);
}

export async function textOf(incoming: IncomingMessage): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  // Read to its end, within the listener's time limit, so that the refusal reaches the client.
  for await (const chunk of incoming as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size <= LARGEST_BODY) chunks.push(chunk);
  }
  if (size > LARGEST_BODY) throw new Refused(BODY_TOO_LARGE);
  return Buffer.concat(chunks).toString();
}
