// The stages that a request meets only when another proxy forwards it.
import { after } from '../../core/eventually.js';
import { bodyFormatOf, isForm } from '../../http/body-format.js';
import { withoutCookies } from '../../http/cookies.js';
import { headerValues } from '../../http/header-list.js';
import { Refused, refusal } from '../../http/refusal.js';
import { AMBIGUOUS_CREDENTIALS } from '../../identity/carriers.js';
import { DONE, type Passage, type Stage } from '../passage.js';
import { NO_ROUTE } from '../routes.js';
import type { Snapshot } from '../snapshot.js';
import { decideAccess } from '../stages/decide.js';
import { withholdRivalSessions } from '../stages/identify.js';
import { blindDenial } from './blind-rules.js';
import type { Reply } from './reply.js';

const FORBIDDEN_HEADER = refusal(400, 'forbidden_header', 'The request has a header that clients may not send.');
const USUAL_OVERRIDES = ['GET', 'PUT', 'PATCH', 'DELETE'];
const ALWAYS_COPIED = /^x-auth-(?:user|authorities|assertion)$/;

type ReplyStage = Stage<Passage<Reply>>;

/** What the question shows, the proxy has not stripped, and would hand to the backend. */
export const screenQuestion: ReplyStage = ({ exchange: { question } }) => {
  if (question.fault) throw question.fault;
  if (question.forbidden.length === 0 || question.convention?.removalHeader) return undefined;
  throw new Refused(FORBIDDEN_HEADER, 'the proxy let through an identity header, or one that overrides the request');
};

export const refuseOwnEndpoint: Stage = (passage) =>
  passage.snapshot.endpoints.find(passage.request)
    ? passage.refuse({ ...NO_ROUTE, cause: 'the gateway serves this path: have the proxy send it to server.listen' })
    : undefined;

export const selectRulesBlind: Stage = (passage) => {
  const { request, paths, snapshot } = passage;
  const mayOverride = request.method !== 'GET' && request.method !== 'HEAD' && isForm(bodyFormatOf(request));
  request.unseenBody = { methods: mayOverride ? formMethodsFor(passage) : [] };
  passage.selection = snapshot.table.select(request, paths);
  return undefined;
};

function formMethodsFor({ request, paths, snapshot: { settings, table } }: Passage): readonly string[] {
  const candidates = paths.flatMap((path) => table.candidates(request.host, path));
  const named = candidates.flatMap(({ value: { item } }) => (item.shadow ? [] : [...(item.methods ?? [])]));
  return settings.forwardAuth?.formMethods ?? [...USUAL_OVERRIDES, ...named];
}

export const refuseBlindRules: Stage = (passage) => {
  const denial = blindDenial(passage.selection);
  return denial && passage.deny(denial);
};

/** Without a word in the log, a form that its own method allows would seem to be refused for no reason. */
export const decideAccessBlind: Stage = (passage) =>
  after(decideAccess(passage), (done) => {
    if (done && passage.selection.differsByMethod && passage.request.unseenBody?.methods.length) {
      passage.exchange.cause ??= 'a form must pass under each of forwardAuth.formMethods';
    }
    return done;
  });

/** Not every proxy can be told to take a cookie or a header out. */
export const refuseRivalSessions: Stage = (passage) =>
  after(withholdRivalSessions(passage), () => {
    if (passage.rivalSessions) throw new Refused(AMBIGUOUS_CREDENTIALS, passage.rejection);
    return undefined;
  });

export const allow: ReplyStage = (passage) => {
  const { exchange, request, snapshot, caller } = passage;
  const { convention, forbidden } = exchange.question;
  const identifying = snapshot.identityHeaders.names.map((name) => name.toLowerCase());
  const carriers = credentialHeaders(snapshot).filter((name) => !identifying.includes(name));
  const headers = [...snapshot.identityHeaders.of(caller.principal, request), ...othersCredentials(passage, carriers)];
  if (convention?.removalHeader) {
    // Envoy removes after it has copied, so what the answer sets must not be listed.
    const isSet = (name: string) => headerValues(headers, name).length > 0;
    // If Envoy was not told to copy such a header, the client's would stay.
    if (forbidden.some((name) => isSet(name) && !ALWAYS_COPIED.test(name))) {
      throw new Refused(FORBIDDEN_HEADER, 'the client sent a header that the gateway sets for the backend');
    }
    const removed = new Set([...forbidden, ...identifying, ...carriers].filter((name) => !isSet(name)));
    if (removed.size > 0) headers.push(convention.removalHeader, [...removed].join());
  }
  exchange.allow(headers);
  return DONE;
};

/** Where the gateway's own cookies and tokens may travel. The proxy replaces these with the answer's. */
function credentialHeaders({ settings }: Snapshot): string[] {
  const named = settings.login?.session.from.flatMap((carrier) => (carrier.type === 'header' ? carrier.name : []));
  return [...new Set(['cookie', 'authorization', ...(named ?? [])])];
}

/** What those headers hold besides, which is the backend's business. */
function othersCredentials({ request, snapshot }: Passage, carriers: readonly string[]): string[] {
  const sent = snapshot.login?.withoutTokens(request.headers) ?? request.headers;
  return carriers.flatMap((name) => {
    const values = headerValues(sent, name);
    if (name !== 'cookie') return values.flatMap((value) => [name, value]);
    const cookies = values.flatMap((line) => withoutCookies(line, snapshot.ownCookies) || []);
    return cookies.length > 0 ? [name, cookies.join('; ')] : [];
  });
}
