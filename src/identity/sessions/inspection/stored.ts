// Follows a credential to its session in Redis, to say at which step it fails.
import type { StoredRecord } from '../../../store/store.js';
import type { Identifier } from '../../identification.js';
import { contentOf } from '../session-format.js';
import { NO_SESSION, type SessionIdentifier } from '../session-identifier.js';
import { listPaths } from './listing.js';
import { MIN_TELLING_ID, whyMissing } from './missing-key.js';
import { pastedRequest, whyUnread } from './pasted-text.js';
import type { Finding } from './report.js';

/** `whole` is `sessions` with whatever is wrapped around it. */
export async function inspectStored(text: string, sessions: SessionIdentifier, whole: Identifier): Promise<Finding> {
  const { framework, from, templates, store } = sessions.source;
  const candidates = from.flatMap((carrier) => {
    const request = pastedRequest(text, carrier);
    const ticket = sessions.tickets.find(request)?.ticket;
    return ticket ? { request, ticket } : [];
  });
  const candidate = candidates.find(({ ticket }) => !ticket.invalid) ?? candidates[0];
  if (!candidate) return { verdict: whyUnread(text, from) };
  const { request, ticket } = candidate;
  if (ticket.invalid) return { verdict: ticket.invalid };

  const records = store.lookup<StoredRecord>({ ...framework.record, decode: (record) => record });
  for (const template of templates) {
    const key = template.keyOf(ticket.id);
    const record = ticket.keys.includes(key) ? await records.get(key) : undefined;
    if (!record) continue;
    const answer = await whole.identify(request);
    const root = answer.outcome === 'identified' ? answer.principal.attributes : contentOf(record, framework).root;
    const found = { key: template.text, ...listPaths(root, ticket.id.length >= MIN_TELLING_ID ? [ticket.id] : []) };
    if (answer.outcome === 'identified') return { verdict: answer.principal, ...found };
    const own = await sessions.identify(request);
    const { cause } = answer.outcome === 'rejected' ? answer : NO_SESSION;
    return { verdict: 'reason' in own ? own : { reason: 'rejected', cause }, ...found };
  }
  return { verdict: await whyMissing(ticket.id, ticket.keys, store) };
}
