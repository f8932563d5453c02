import type { Readable } from 'node:stream';
import { filterHeaders, foldHeaderName } from '../../http/header-list.js';
import { watchLateFields } from '../../http/late-fields.js';
import { withoutSessions } from '../../identity/rival-sessions.js';
import { DONE, type Passage, type Stage } from '../passage.js';

export const forward: Stage = (passage) => {
  const { exchange, request, snapshot, changes, rivalSessions } = passage;
  if (exchange.clientLeft) return DONE;
  const sent = changes?.headers ?? request.headers;
  const headers = withoutForgedIdentity(rivalSessions ? withoutSessions(sent, rivalSessions) : sent, passage);
  passage.route?.forwarder.forward(exchange, {
    added: snapshot.identityHeaders.of(passage.caller.principal, request),
    headers: snapshot.login?.withoutTokens(headers) ?? headers,
    method: changes?.method,
    target: changes?.target,
    body: changes?.body ?? inspectedBody(passage),
    receiver: changes?.receiver,
    onLongLived: () => passage.onLongLived(passage),
  });
  return DONE;
};

/** A header that names the user is believed from a trusted proxy, and the backend may believe it too. */
function withoutForgedIdentity(headers: readonly string[], { request, snapshot }: Passage): readonly string[] {
  const trusted = snapshot.identifier.trustedHeaders;
  if (!trusted?.length || request.client.viaTrustedProxy) return headers;
  return filterHeaders(headers, (name) => !trusted.some((other) => foldHeaderName(other) === foldHeaderName(name)));
}

/** Undefined when the body can stream from the client as it is. */
function inspectedBody({ exchange, request, selection, decision }: Passage): Buffer | Readable | undefined {
  const { body } = request;
  if (!body?.partial) return body?.bytes;
  const decisive = [...(request.parametersRead ?? []), ...(selection.differsByMethod ? ['_method'] : [])];
  return decision && body.form && decisive.length > 0 ? watchLateFields(exchange, decisive) : undefined;
}
