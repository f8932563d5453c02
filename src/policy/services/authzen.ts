// The Access Evaluation API of OpenID AuthZEN 1.0.
import { choice } from '../../core/scalars.js';
import { convert, defaulted, type Infer, object, optional, required, type Schema } from '../../core/schema.js';
import type { Setting } from '../../core/setting.js';
import { member, type Value, type ValueMap } from '../../core/value.js';
import { serviceUrlSchema } from '../../http/outbound.js';
import { DENY, permitWith, type Service, serviceFields, type Verdict } from './protocol.js';
import { type Fill, mapTemplateSchema, type Templates, textTemplateSchema } from './template.js';

const EVALUATION_PATH = '/access/v1/evaluation';

const properties = optional(mapTemplateSchema, 'Whatever else the policies need to know of it.');

const entity = (type: string, id: string) =>
  object({
    type: defaulted(textTemplateSchema, type, 'Its kind.'),
    id: defaulted(textTemplateSchema, id, 'Which one of that kind it is.'),
    properties,
  });

const requestSchema = object({
  subject: defaulted(entity('user', '{authentication.name}'), {}, 'Who is asking.'),
  action: defaulted(
    object({ name: defaulted(textTemplateSchema, '{request.method}', 'The name of the action.'), properties }),
    {},
    'What they want to do.',
  ),
  resource: defaulted(entity('route', '{request.path}'), {}, 'What they want to do it to.'),
  context: optional(mapTemplateSchema, 'The circumstances.'),
});

export const authzenSchema: Schema<Service> = convert(
  object({
    type: required(choice('authzen'), 'An OpenID AuthZEN service, such as Cerbos.'),
    url: required(serviceUrlSchema, `The evaluation endpoint. A URL with no path means ${EVALUATION_PATH}.`),
    request: defaulted(requestSchema, {}, 'The question. Its strings may hold `{expression}`.'),
    ...serviceFields,
  }),
  ({ url, request, ...settings }) => ({
    ...settings,
    url: url.pathname === '/' ? new URL(EVALUATION_PATH + url.search, url) : url,
    question: (templates) => questionOf(request, templates),
    verdictOf,
  }),
);

function questionOf({ subject, action, resource, context }: Infer<typeof requestSchema>, templates: Templates): Fill {
  const text = (setting: Setting) => templates.text(setting);
  const map = (setting: Setting | undefined) => setting && templates.value(setting);
  return mapOfFills({
    subject: mapOfFills({ type: text(subject.type), id: text(subject.id), properties: map(subject.properties) }),
    action: mapOfFills({ name: text(action.name), properties: map(action.properties) }),
    resource: mapOfFills({ type: text(resource.type), id: text(resource.id), properties: map(resource.properties) }),
    context: map(context),
  });
}

function mapOfFills(fills: Readonly<Record<string, Fill | undefined>>): Fill<ValueMap> {
  const members = Object.entries(fills).flatMap(([key, fill]) => (fill ? { key, fill } : []));
  return (scope) => Object.fromEntries(members.map(({ key, fill }) => [key, fill(scope)]));
}

function verdictOf(answer: Value): Verdict | undefined {
  const decision = member(answer, 'decision');
  if (typeof decision !== 'boolean') return undefined;
  // The specification leaves their shape open, and some services put them beside `context`.
  const obligations = [member(answer, 'context'), answer].flatMap((holder) => member(holder, 'obligations') ?? []);
  // An obligation's `id` only tells it from the others in this answer.
  return decision ? permitWith(obligations, 'type') : DENY;
}
