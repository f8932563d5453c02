// Keys are random, so a fast hash is enough, and looking one up by its hash tells a timer nothing about it.
import { hash } from 'node:crypto';
import { after, type Eventually } from '../../core/eventually.js';
import type { Principal } from '../../core/principal.js';
import type { Problems } from '../../core/problems.js';
import { anyValue, duration, text, textMatching } from '../../core/scalars.js';
import { defaulted, type Infer, list, located, mapOf, object, optional, required } from '../../core/schema.js';
import type { Database } from '../../store/database.js';
import { type Answer, AnswerCache } from '../answer-cache.js';
import { carriersSchema, readCredential } from '../carriers.js';
import { ABSENT, foreign, type Identification, rejected } from '../identification.js';
import { databaseFor, identityKind } from '../kind.js';
import { textOf } from '../principal-mapping.js';
import { loadUser, userQuerySchema } from '../sql/user-queries.js';

const keySchema = object({
  name: required(text(), 'Who holds the key.'),
  hash: required(
    textMatching(/^[0-9a-fA-F]{64}$/, 'the SHA-256 of the key, as 64 hex digits'),
    'The SHA-256 of the key.',
  ),
  authorities: defaulted(list(text()), [], 'What the holder may do.'),
  attributes: defaulted(mapOf(anyValue()), {}, 'What expressions see as `principal.*`.'),
});

const UNKNOWN_KEY = foreign('the API key is unknown');
const sha256 = (key: string) => hash('sha256', Buffer.from(key, 'latin1'), 'hex');

export const apiKeyKind = identityKind({
  type: 'api-key',
  description: 'A key whose SHA-256 hash is in the file or in the database.',
  fields: {
    from: defaulted(carriersSchema, 'header:X-API-Key', 'Where the key travels: bearer, cookie:NAME or header:NAME.'),
    keys: optional(list(keySchema), 'The keys, by their hashes.'),
    query: optional(
      located(userQuerySchema),
      'A query that gives the holder, with `?` for the hash in lower-case hex.',
    ),
    cache: defaulted(duration({ min: 0 }), '10s', 'How long an answer to `query` is remembered.'),
  },
  create({ from, keys, query, cache, place }, context) {
    if (!keys && !query) context.problems.error(place, 'an api-key identity needs `keys`, `query` or both');
    const listed = holdersByHash(keys ?? [], context.problems);
    const database = query && databaseFor(query.place, context);
    const stored = database ? storedHolders(database, query.value, cache) : () => UNKNOWN_KEY;
    return {
      identify(request) {
        const credential = readCredential(request, from);
        if (!credential) return ABSENT;
        const keyHash = sha256(credential.value);
        return after<Answer<Principal>, Identification>(listed.get(keyHash) ?? stored(keyHash), (holder) => {
          if (holder.outcome === 'rejected') return holder;
          return { outcome: 'identified', kind: 'api-key', principal: holder.value, ambient: credential.ambient };
        });
      },
    };
  },
});

function holdersByHash(keys: readonly Infer<typeof keySchema>[], problems: Problems): Map<string, Answer<Principal>> {
  const holders = new Map<string, Answer<Principal>>();
  for (const { name, hash, authorities, attributes: entries, place } of keys) {
    const keyHash = hash.toLowerCase();
    if (holders.has(keyHash)) problems.error(place, 'an earlier key has the same hash', 'give each holder a key');
    if (keyHash === sha256('')) problems.error(place, 'this is the hash of no text at all', 'hash the key again');
    const attributes = Object.fromEntries(entries.map(({ key, value }) => [key, value]));
    holders.set(keyHash, { outcome: 'found', value: { name, authorities, attributes } });
  }
  return holders;
}

function storedHolders(database: Database, query: string, lifetime: number) {
  const holders = new AnswerCache<Principal>(lifetime);
  async function load(keyHash: string): Promise<Answer<Principal>> {
    const row = await loadUser(database, query, keyHash, 'look-up');
    if (!row) return UNKNOWN_KEY;
    const { authorities, attributes, barred } = row;
    const name = row.name ?? textOf(attributes.name);
    if (barred) return rejected(barred.cause);
    if (!name) return rejected('the row of the API key has nothing in a `username` or `name` column');
    return { outcome: 'found', value: { name, authorities, attributes } };
  }
  return (keyHash: string): Eventually<Answer<Principal>> => holders.get(keyHash, () => load(keyHash));
}
