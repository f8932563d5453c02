// The JSON Profile of XACML 3.0, in the part of it that WSO2 Identity Server reads: some versions skip a category
// that is given as an array, and it fails on an array of values, on a null and on a category with no attributes.
import { choice, text } from '../../core/scalars.js';
import {
  asMap,
  convert,
  defaulted,
  either,
  type Infer,
  mapOf,
  object,
  required,
  type Schema,
} from '../../core/schema.js';
import { isList, isMap, member, type Value, type ValueMap } from '../../core/value.js';
import { serviceUrlSchema } from '../../http/outbound.js';
import { mismatch } from '../expressions/conversion.js';
import { DENY, permitWith, type Service, serviceFields, type Verdict } from './protocol.js';
import { type Fill, type Templates, templateSchema } from './template.js';

const attributeSchema = either(
  asMap,
  object({
    value: required(templateSchema, 'A value, or a list of them.'),
    dataType: required(text(), 'The XACML data type, such as anyURI or dateTime.'),
  }),
  convert(templateSchema, (value) => ({ value, dataType: undefined })),
);

/** `id` is short for the category's standard attribute. */
const category = (standardId?: string) =>
  convert(mapOf(attributeSchema), (entries) =>
    entries.map(({ key, value }) => ({
      ...value,
      id: key === 'id' && standardId ? `urn:oasis:names:tc:xacml:1.0:${standardId}` : key,
    })),
  );

const requestSchema = object({
  subject: defaulted(category('subject:subject-id'), { id: '{authentication.name}' }, 'Attributes of who is asking.'),
  action: defaulted(category('action:action-id'), { id: '{request.method}' }, 'Attributes of the action.'),
  resource: defaulted(category('resource:resource-id'), { id: '{request.path}' }, 'Attributes of the resource.'),
  environment: defaulted(category('environment:environment-id'), {}, 'Attributes of the circumstances.'),
  categories: defaulted(mapOf(category()), {}, 'Any other categories by their URI, each with its attributes by id.'),
});

type RequestTemplate = Infer<typeof requestSchema>;

export const xacmlSchema: Schema<Service> = convert(
  object({
    type: required(choice('xacml'), 'An XACML 3.0 service that speaks the JSON Profile, such as WSO2 Identity Server.'),
    url: required(serviceUrlSchema, 'The decision endpoint.'),
    request: defaulted(requestSchema, {}, 'For each category, its attributes by id. Strings may hold `{expression}`.'),
    ...serviceFields,
  }),
  ({ request, ...settings }) => ({ ...settings, question: (templates) => questionOf(request, templates), verdictOf }),
);

function questionOf(
  { subject, action, resource, environment, categories }: RequestTemplate,
  templates: Templates,
): Fill {
  const written = Object.entries({
    AccessSubject: subject,
    Action: action,
    Resource: resource,
    Environment: environment,
  });
  const standard = categoriesOf(written, templates);
  const custom = categoriesOf(
    categories.map(({ key, value }) => [key, value]),
    templates,
  );
  return (scope) => {
    const others = custom(scope).map(([CategoryId, attributes]) => ({ CategoryId, ...attributes }));
    return { Request: { ...Object.fromEntries(standard(scope)), ...(others.length > 0 && { Category: others }) } };
  };
}

/** Leaves out a category that comes to have no attributes. */
function categoriesOf(
  written: readonly (readonly [name: string, RequestTemplate['subject']])[],
  templates: Templates,
): Fill<[name: string, ValueMap][]> {
  const categories = written.map(([name, attributes]) => ({
    name,
    fills: attributes.map((attribute) => attributesOf(attribute, templates)),
  }));
  return (scope) =>
    categories.flatMap(({ name, fills }) => {
      const attributes = fills.flatMap((fill) => fill(scope));
      return attributes.length > 0 ? [[name, { Attribute: attributes }]] : [];
    });
}

/** Attributes with one id make one bag, so a list is sent as one attribute for each item. */
function attributesOf(
  { id, value, dataType }: RequestTemplate['subject'][number],
  templates: Templates,
): Fill<ValueMap[]> {
  const fill = templates.value(value);
  return (scope) => {
    const filled = fill(scope);
    return (isList(filled) ? filled : [filled]).flatMap((item) => {
      if (isList(item) || isMap(item)) throw mismatch('text, a number or a boolean', item);
      return item === null ? [] : { AttributeId: id, ...(dataType && { DataType: dataType }), Value: item };
    });
  };
}

function verdictOf(answer: Value): Verdict | undefined {
  const response = member(answer, 'Response');
  // Version 1.0 of the profile lets a single result stand without its array.
  const [result, ...more] = isList(response) ? response : [response];
  if (more.length > 0) return undefined;
  const decision = member(result, 'Decision');
  if (decision === 'Permit') return permitWith(member(result, 'Obligations'), 'Id');
  if (decision === 'Deny' || decision === 'NotApplicable') return DENY;
  if (decision !== 'Indeterminate') return undefined;
  const code = member(member(member(result, 'Status'), 'StatusCode'), 'Value');
  return { outcome: 'undecided', cause: typeof code === 'string' ? `Indeterminate: ${code}` : 'Indeterminate' };
}
