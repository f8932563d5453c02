// `decisionServices`: each becomes a function of the expression language.
import { createHash } from 'node:crypto';
import type { BuildContext } from '../../core/build-context.js';
import { MAX_JSON_DEPTH, toJson } from '../../core/json.js';
import { byType, convert, type Infer, mapOf } from '../../core/schema.js';
import { isList, isMap, type Value } from '../../core/value.js';
import { keepJsonClient } from '../../http/outbound.js';
import { EvaluationError } from '../expressions/expression.js';
import type { Extension } from '../expressions/extension.js';
import { recentAnswers } from '../expressions/recent-answers.js';
import { readSignature } from '../expressions/signature.js';
import { authzenSchema } from './authzen.js';
import { ServiceClient } from './client.js';
import { opaSchema } from './opa.js';
import { Templates } from './template.js';
import { xacmlSchema } from './xacml.js';

const MAX_QUESTION_LENGTH = 2 ** 20;

export const decisionServicesSchema = convert(
  mapOf(byType({ authzen: authzenSchema, opa: opaSchema, xacml: xacmlSchema })),
  (entries, _place, { problems }) =>
    entries.flatMap(({ key, value: service, place }) => {
      const signature = readSignature(key, 'a decision service', place, problems);
      if (signature?.overrides)
        problems.error(place, '`override` is for policies', 'call the service from such a policy');
      if ([service.basic, service.bearer, service.headers.authorization].filter(Boolean).length > 1) {
        problems.error(
          place,
          'only one Authorization header can be sent',
          'keep one of `basic`, `bearer` and the header',
        );
      }
      if (service.tls && service.url.protocol !== 'https:') {
        problems.error(place, '`tls` is set, but the URL is not https://', 'use https://, or remove `tls`');
      }
      return signature ? { ...signature, service, place } : [];
    }),
);

type Declared = Infer<typeof decisionServicesSchema>;

export function decisionServices(declared: Declared, context: BuildContext): Promise<Extension[]> {
  return Promise.all(declared.map((one) => extensionOf(one, context)));
}

async function extensionOf({ name, parameters, service, place }: Declared[number], context: BuildContext) {
  const client = new ServiceClient(name, service, keepJsonClient(context.resources, service), context);
  const remember = await recentAnswers(service.cache);
  const extension: Extension = {
    name,
    arity: [parameters.length, parameters.length],
    place,
    define(language) {
      const fill = service.question(new Templates(language, parameters, context.problems));
      return {
        inputs: ['principal', 'outside'],
        isAsync: true,
        call(scope, args) {
          if (!scope.principal && service.anonymous === 'deny') return false;
          const variables = Object.fromEntries(parameters.map((parameter, at) => [parameter, args[at] ?? null]));
          const question = jsonOf(fill({ ...scope, variables }));
          const ask = () => client.permits(question);
          return remember ? remember(createHash('sha256').update(question).digest('base64'), ask) : ask();
        },
      };
    },
  };
  return extension;
}

/** Measures first: a value from a session may hold itself, or one part many times over. */
function jsonOf(question: Value): string {
  let length = 0;
  const measure = (value: Value, depth: number): void => {
    length += typeof value === 'string' ? value.length + 3 : 2;
    if (length > MAX_QUESTION_LENGTH || depth > MAX_JSON_DEPTH) {
      throw new EvaluationError('the question for the decision service is too large');
    }
    const parts = isList(value) ? value : isMap(value) ? Object.entries(value).flat() : [];
    for (const part of parts) measure(part, depth + 1);
  };
  measure(question, 0);
  return toJson(question);
}
