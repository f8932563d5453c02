import type { BuildContext } from '../../core/build-context.js';
import { anyValue, text } from '../../core/scalars.js';
import { defaulted, list, mapOf, type ObjectOf, optional } from '../../core/schema.js';
import type { Database } from '../../store/database.js';
import { builtIns } from './built-ins.js';
import { Callers } from './callers.js';
import { CompiledExpression } from './compiled-expression.js';
import type { Language, Scope } from './expression.js';
import type { Extension } from './extension.js';
import { extensionDefinition, type LanguageOver } from './extension-definition.js';
import { Library } from './library.js';
import { loadPlugin, pluginSchema } from './plugins.js';
import { policiesSchema, policyDefinition } from './policies.js';
import { ProgramCache } from './program-cache.js';
import { roleHierarchySchema } from './role-hierarchy.js';
import { permissionsSchema, sqlPermissions } from './sql-permissions.js';
import { wildcardPermissions } from './wildcard-permissions.js';

export const languageFields = {
  policies: defaulted(policiesSchema, {}, 'Named expressions, keyed as name, name(a, b) or bean.method(a, b).'),
  data: defaulted(mapOf(anyValue()), {}, 'Tables and constants that expressions read as data.NAME.'),
  roleHierarchy: defaulted(roleHierarchySchema, {}, 'For each authority, written in full, those that it includes.'),
  rolePrefix: defaulted(
    text({ mayBeEmpty: true }),
    'ROLE_',
    'What hasRole() puts before a name that lacks it; may be empty.',
  ),
  plugins: defaulted(list(pluginSchema), [], 'ES modules whose exported functions expressions may call.'),
  permissions: optional(
    permissionsSchema,
    'Answers hasPermission() with an SQL query, in place of wildcard authorities.',
  ),
};

export async function createLanguage(
  settings: ObjectOf<typeof languageFields>,
  context: BuildContext & { readonly database: Database | undefined },
  extensions: readonly Extension[] = [],
): Promise<Language> {
  const callers = new Callers(settings.rolePrefix, settings.roleHierarchy);
  const names = {
    data: Object.fromEntries(settings.data.map(({ key, value }) => [key, value])),
    principalOf: (scope: Scope) => callers.principalOf(scope.principal),
    authenticationOf: (scope: Scope) => callers.authenticationOf(scope.principal),
  };
  const languageOver: LanguageOver = (functions, compiled) => {
    const programs = new ProgramCache({ ...names, functions });
    return {
      compile(source, surroundings = {}, problems = context.problems) {
        const expression = new CompiledExpression(programs, source, surroundings, problems);
        compiled(expression.needs);
        return expression;
      },
    };
  };

  const hasPermission = settings.permissions
    ? await sqlPermissions(settings.permissions, context)
    : wildcardPermissions(callers);
  const plugins = await Promise.all(settings.plugins.map((plugin) => loadPlugin(plugin, callers, context)));
  const define = (extension: Extension) => extensionDefinition(extension, languageOver);
  const library = new Library(builtIns(callers, hasPermission).map(define));
  const declared = [
    ...[...extensions, ...plugins.flat()].map(define),
    ...settings.policies.map((policy) => policyDefinition(policy, names, context.problems)),
  ];
  for (const definition of declared) library.declare(definition, definition.place ?? settings.place, context.problems);
  library.linkAll();
  return languageOver(library, () => {});
}
