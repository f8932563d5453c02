// Open Policy Agent's data API: POST /v1/data/PATH.
import { choice } from '../../core/scalars.js';
import { convert, defaulted, object, required, type Schema } from '../../core/schema.js';
import { isMap, member, type Value } from '../../core/value.js';
import { serviceUrlSchema } from '../../http/outbound.js';
import { DENY, permitWith, type Service, serviceFields, type Verdict } from './protocol.js';
import { mapTemplateSchema } from './template.js';

const USUAL_INPUT = {
  user: '{authentication.name}',
  authorities: '{authentication.authorities}',
  method: '{request.method}',
  host: '{request.host}',
  path: '{request.path}',
};

const ruleUrlSchema = convert(serviceUrlSchema, (url, place, { problems }) => {
  if (!/\/v1\/data\/./.test(url.pathname)) {
    problems.warn(place, 'this does not name a rule in the data API', 'end the URL as in /v1/data/PACKAGE/allow');
  }
  return url;
});

export const opaSchema: Schema<Service> = convert(
  object({
    type: required(choice('opa'), 'Open Policy Agent.'),
    url: required(ruleUrlSchema, 'The rule to ask, as in http://127.0.0.1:8181/v1/data/shop/allow.'),
    input: defaulted(mapTemplateSchema, USUAL_INPUT, 'The input document. Its strings may hold `{expression}`.'),
    ...serviceFields,
  }),
  ({ input, ...settings }) => ({
    ...settings,
    question(templates) {
      const fill = templates.value(input);
      return (scope) => ({ input: fill(scope) });
    },
    verdictOf,
  }),
);

function verdictOf(answer: Value): Verdict | undefined {
  if (!isMap(answer)) return undefined;
  const result = member(answer, 'result');
  const allows = isMap(result) ? member(result, 'allow') : result;
  if (allows === true) return permitWith(member(result, 'obligations'), 'id');
  if (allows === false) return DENY;
  // A rule with no default is undefined for whoever it does not allow, and so is a rule that does not exist.
  return {
    outcome: 'undecided',
    cause: allows === undefined ? 'the rule is undefined' : 'the result is not a boolean',
  };
}
