// The endpoints through which a front end asks what its user may do.
import { HTTP_TOKEN } from '../core/scalars.js';
import { isList, member, type Value } from '../core/value.js';
import type { Endpoint } from '../http/endpoint.js';
import type { Exchange } from '../http/exchange.js';
import { filterHeaders } from '../http/header-list.js';
import { readSmallBody } from '../http/read-body.js';
import { Refused, refusal, UNAVAILABLE } from '../http/refusal.js';
import { Request } from '../http/request.js';
import { ANONYMOUS, type Caller } from '../policy/decision.js';
import { NOT_LOADED } from '../policy/rules/sql/missing-rule.js';
import { assess } from './assess.js';
import { asBrowserSends } from './described-request.js';
import { permissionsOf } from './permissions.js';
import type { Snapshot } from './snapshot.js';
import { callerOf, findCaller } from './stages/identify.js';

const MAX_BATCH = 200;
const MAX_BATCH_BYTES = 256 * 1024;

const BAD_BATCH = refusal(
  400,
  'bad_batch',
  `Send a JSON list of up to ${MAX_BATCH} objects, each with a method and a url.`,
);

export function entitlementEndpoints(live: () => Snapshot): Endpoint[] {
  // With a large table the list takes a while to work out, and it is the same for as long as the principal is.
  const lists = new WeakMap<object, string>();

  async function listPermissions(exchange: Exchange): Promise<void> {
    if (live().missingRules.length > 0) throw new Refused(UNAVAILABLE, NOT_LOADED);
    const { principal } = await knownCaller(live(), exchange);
    const list =
      lists.get(principal ?? ANONYMOUS) ??
      JSON.stringify({
        user: principal?.name ?? null,
        permissions: permissionsOf(live().table.rules, principal),
      });
    lists.set(principal ?? ANONYMOUS, list);
    exchange.send(200, ['Content-Type', 'application/json'], list);
  }

  async function checkBatch(exchange: Exchange): Promise<void> {
    const questions = questionsIn((await readSmallBody(exchange, MAX_BATCH_BYTES)).json);
    const caller = await knownCaller(live(), exchange);
    const results = [];
    for (const question of questions) results.push(await answer(live(), question, exchange.request, caller));
    exchange.sendJson(200, { results });
  }

  return [
    { path: '/_auth/permissions', methods: ['GET'], handle: listPermissions },
    { path: '/_auth/check', methods: ['POST'], handle: checkBatch },
  ];
}

async function knownCaller(snapshot: Snapshot, exchange: Exchange): Promise<Caller> {
  const caller = callerOf(await findCaller({ snapshot, exchange }));
  if (caller.failure) throw caller.failure;
  return caller;
}

interface Question {
  readonly method: string;
  readonly url: string;
}

function questionsIn(json: Value | undefined): Question[] {
  const items = member(json, 'requests') ?? json;
  if (!isList(items) || items.length > MAX_BATCH) throw new Refused(BAD_BATCH);
  return items.map((item) => {
    const [method, url] = [member(item, 'method') ?? 'GET', member(item, 'url')];
    if (typeof method !== 'string' || !HTTP_TOKEN.test(method) || typeof url !== 'string') throw new Refused(BAD_BATCH);
    return { method: method.toUpperCase(), url };
  });
}

/** The request is taken to come as the question did: from the same client, with the same headers, and with no body. */
async function answer(snapshot: Snapshot, { method, url }: Question, asking: Request, caller: Caller) {
  const headers = filterHeaders(asking.headers, (name) => !/^(?:content-|transfer-encoding$)/.test(name));
  const local = url.startsWith(`${asking.origin}/`) ? url.slice(asking.origin.length) : url;
  const target = asBrowserSends(local.replace(/#.*/s, ''));
  const { decision, selection } = await assess(snapshot, new Request(method, target, headers, asking.client), caller);
  if (decision.outcome === 'deny' && decision.reason === 'unavailable')
    throw new Refused(decision.refusal, decision.cause);
  const conditional =
    selection?.matches.some(({ rule }) => rule.inputs.has('body') || rule.inputs.has('form')) ?? false;
  return { method, url, allowed: decision.outcome === 'allow', conditional };
}
