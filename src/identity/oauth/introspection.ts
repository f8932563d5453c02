// Opaque access tokens, which their issuer is asked about (RFC 7662).
import { hash } from 'node:crypto';
import { Unavailable } from '../../core/errors.js';
import { after } from '../../core/eventually.js';
import type { Principal } from '../../core/principal.js';
import { duration, text } from '../../core/scalars.js';
import { defaulted, list, type ObjectOf, optional, required } from '../../core/schema.js';
import { isMap, member, type Value } from '../../core/value.js';
import {
  type JsonClient,
  keepJsonClient,
  outboundFields,
  serviceUrlSchema,
  UnexpectedStatus,
} from '../../http/outbound.js';
import { type Answer, AnswerCache } from '../answer-cache.js';
import { carriersSchema, readCredential } from '../carriers.js';
import { ABSENT, foreign, type Identification, rejected } from '../identification.js';
import { identityKind } from '../kind.js';
import { mapPrincipal } from '../principal-mapping.js';
import { valuePathSchema } from '../value-path.js';
import { acceptedSchema, hasAudience, isMarkedAsAccessToken, whyNotBearerToken } from './claims.js';

const fields = {
  url: required(serviceUrlSchema, 'The introspection endpoint.'),
  clientId: required(text(), 'The client that the gateway signs in as, with HTTP Basic.'),
  clientSecret: required(text(), 'The secret of that client.'),
  audience: optional(acceptedSchema, 'The accepted values of `aud`, or false to accept any.'),
  from: defaulted(carriersSchema, 'bearer', 'Where the token travels: bearer, cookie:NAME or header:NAME.'),
  name: defaulted(
    list(valuePathSchema, { min: 1 }),
    'sub',
    'The members that may name the user; the first found counts.',
  ),
  authorities: defaulted(list(valuePathSchema), [], 'The members that hold authorities.'),
  cache: defaulted(duration({ min: 0 }), '10s', 'How long an answer is remembered.'),
  ...outboundFields,
};

type Settings = ObjectOf<typeof fields>;

const TOKEN = /^[\x21-\x7e]{1,8192}$/;
const INACTIVE = foreign('the provider says that the token is not active');
/** Some providers answer 400 with these, where the standard asks for `active: false`. */
const BAD_TOKEN_ERRORS: readonly (Value | undefined)[] = ['invalid_token', 'unsupported_token_type'];

export const introspectionKind = identityKind({
  type: 'introspection',
  description: 'An OAuth access token that its issuer is asked about.',
  fields,
  create(settings, context) {
    if (settings.audience === undefined) {
      const cause = 'without `audience`, tokens that this provider issued for any other service would be accepted';
      context.problems.error(
        settings.place,
        cause,
        'set `audience`, or write `audience: false` if that is what you want',
      );
    }
    const client = keepJsonClient(context.resources, settings);
    const answers = context.resources.keep('introspection', settings, () => new AnswerCache<Principal>(settings.cache));
    const calls = context.meter.counter({
      name: 'gatehouse_introspections_total',
      help: 'Calls to token introspection endpoints.',
      labels: ['outcome'],
    });
    const ask = async (token: string) => {
      let outcome = 'failed';
      try {
        const answer = judge(await introspect(token, client, settings), settings);
        outcome = answer.outcome === 'found' ? 'accepted' : 'rejected';
        return answer;
      } finally {
        calls.series({ outcome }).add();
      }
    };
    return {
      identify(request) {
        const credential = readCredential(request, settings.from);
        if (!credential || !TOKEN.test(credential.value)) return ABSENT;
        const { value, ambient } = credential;
        const answer = answers.get(hash('sha256', value, 'base64'), () => ask(value));
        return after(answer, (found): Identification => {
          if (found.outcome === 'rejected') return found;
          return { outcome: 'identified', kind: 'introspection', principal: found.value, ambient };
        });
      },
    };
  },
});

async function introspect(token: string, client: JsonClient, settings: Settings): Promise<Value> {
  const credentials = [settings.clientId, settings.clientSecret].map(encodeURIComponent).join(':');
  try {
    return await client.call(settings.url, {
      headers: {
        authorization: `Basic ${Buffer.from(credentials).toString('base64')}`,
        'content-type': 'application/x-www-form-urlencoded',
      },
      body: new URLSearchParams({ token, token_type_hint: 'access_token' }).toString(),
    });
  } catch (error) {
    if (!(error instanceof UnexpectedStatus)) throw error;
    if (error.status === 400 && BAD_TOKEN_ERRORS.includes(member(error.answer, 'error'))) return { active: false };
    throw error.status === 401 ? new Unavailable(`${error.message}: check clientId and clientSecret`) : error;
  }
}

function judge(answer: Value, { audience, name: names, authorities }: Settings): Answer<Principal> {
  if (!isMap(answer) || typeof answer.active !== 'boolean') {
    throw new Unavailable('the introspection answer does not say whether the token is active');
  }
  if (!answer.active) return INACTIVE;
  const until = answer.exp === undefined || answer.exp === null ? Infinity : Number(answer.exp) * 1000;
  if (!(until > Date.now())) return rejected('the token has expired');
  const cause = whyNotBearerToken(answer);
  if (cause) return rejected(cause);
  if (!hasAudience(answer, audience)) return rejected('the token is for another audience');
  // Providers report refresh tokens as active too, and some tell them apart only by what they leave out.
  if (!audience && !isMarkedAsAccessToken(answer)) return rejected('the provider does not call it an access token');
  for (const name of names) {
    const principal = mapPrincipal(answer, { name, authorities });
    if (principal) return { outcome: 'found', value: principal, until };
  }
  return rejected(`the token has no name at ${names.map((path) => path.text).join(' or ')}`);
}
