// The shape of routes.yaml. Each piece is declared beside the code that uses it.
import { boolean, integer } from '../core/scalars.js';
import { convert, defaulted, type Infer, list, object, optional } from '../core/schema.js';
import { limitsSchema } from '../http/limits.js';
import { pathsSchema } from '../http/screening.js';
import { identitySchema } from '../identity/kinds.js';
import { deniedSchema } from '../login/denied.js';
import { loginSchema } from '../login/login.js';
import { logSchema } from '../observe/access-log.js';
import { languageFields } from '../policy/expressions/language.js';
import { rulesSchema } from '../policy/rules/entries.js';
import { decisionServicesSchema } from '../policy/services/services.js';
import { csrfSchema } from '../protect/csrf.js';
import { forwardSchema } from '../proxy/identity-headers.js';
import { databaseSchema } from '../store/open-database.js';
import { redisSchema } from '../store/open-store.js';
import { forwardAuthSchema } from './forward-auth/settings.js';
import { adminSchema, serverSchema } from './listener-settings.js';
import { obligationFields } from './obligations.js';
import { routeSchema, styleFields } from './routes.js';

const FORMAT_VERSION = 1;

const versionSchema = convert(integer(), (version, place, { problems }) => {
  if (version !== FORMAT_VERSION) problems.error(place, `this release reads version ${FORMAT_VERSION} of the format`);
  return version;
});

const fieldsSchema = object({
  version: defaulted(versionSchema, FORMAT_VERSION, 'The version of this format.'),
  server: defaulted(serverSchema, {}, 'The listener for requests.'),
  forwardAuth: optional(forwardAuthSchema, 'A listener that only decides, for nginx, Caddy, Traefik or Envoy.'),
  admin: defaulted(adminSchema, {}, 'The listener for operators.'),
  log: defaulted(logSchema, {}, 'JSON lines on standard output.'),
  limits: defaulted(limitsSchema, {}, 'Bounds on what a client may send.'),
  redis: optional(redisSchema, 'Where sessions and counters live. Without it, an in-process store serves one process.'),
  database: optional(databaseSchema, 'The database that `sql` settings query.'),
  identity: defaulted(list(identitySchema), [], 'The ways in which callers prove who they are, tried in order.'),
  login: optional(loginSchema, "The gateway's own sign-in and sessions."),
  routes: defaulted(
    list(routeSchema),
    [],
    'Where a request goes. The first match wins; with none it is a 404. Required without `forwardAuth`.',
  ),
  rules: defaulted(rulesSchema(obligationFields), [], 'Who may. The first match wins; with none it is a 403.'),
  shadow: defaulted(boolean(), false, 'Decides and records every request, but forwards it whatever the decision.'),
  denied: defaulted(deniedSchema, {}, 'What a caller gets who may not pass.'),
  paths: defaulted(pathsSchema, {}, 'How paths are screened and matched.'),
  ...languageFields,
  decisionServices: defaulted(
    decisionServicesSchema,
    {},
    'Outside services that expressions ask, keyed as policies are.',
  ),
  ...styleFields,
  csrf: defaulted(csrfSchema, true, 'Refuses cross-site requests that a cookie authenticates.'),
  forward: defaulted(forwardSchema, {}, 'What the backend is told about the caller.'),
});

export const gatewaySchema = convert(fieldsSchema, (settings, place, { problems }) => {
  if (settings.routes.length === 0 && !settings.forwardAuth) {
    problems.error(
      place,
      '`routes` is missing or empty',
      'add one, such as `routes: [{ upstream: "http://127.0.0.1:3000" }]`',
    );
  }
  return settings;
});

export type GatewaySettings = Infer<typeof gatewaySchema>;
