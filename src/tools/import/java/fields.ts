import { annotated, type JavaType, type Member } from './declarations.js';
import { Instance, type Value } from './values.js';

const BOUND_AT_RUN_TIME = /^(?:Value|Autowired|Inject|Resource|ConfigurationProperties|Data|Setter)$/;

/** Whether a field keeps the value that it is declared with. */
export function isConstant(field: Member): boolean {
  const { name, modifiers, owner, type } = field;
  const isFinal = modifiers.includes('final') || owner.node.kind === 'InterfaceDeclaration';
  const isBound = (holder: Member | JavaType) => annotated(holder, BOUND_AT_RUN_TIME) !== undefined;
  if (isBound(field) || (isBound(owner) && !(isFinal && (type === 'String' || modifiers.includes('static')))))
    return false;
  if (!isFinal && (modifiers.includes('public') || modifiers.includes('protected'))) return false;
  const word = `(?<![\\w$])${name.replaceAll('$', '\\$')}`;
  const { text } = owner.node;
  const isChanged = new RegExp(
    `${word}\\s*(?:\\[[^\\]]+\\]\\s*=|\\.(?:add|remove|clear|set|retain))|addAll\\(\\s*${word}\\s*,`,
  );
  const isMutable = /^new\s+\w*(?:List|Set)\b/.test(field.body?.text ?? '') && !modifiers.includes('private');
  return (
    !isMutable && !isChanged.test(text) && (isFinal || text.split(new RegExp(`${word}\\s*\\+?=(?!=)`)).length <= 2)
  );
}

/** Its fields are those that the constructor copies from its arguments. */
export function enumConstant({ name, owner }: Member, args: readonly Value[]): Instance {
  const constructors = owner.methods.filter((one) => one.name === owner.name && one.parameters.length === args.length);
  const fields = new Map<string, Value>();
  const [only] = constructors;
  const assignments = constructors.length === 1 ? (only?.body?.text.matchAll(/(\w+)\s*=\s*(\w+)\s*;/g) ?? []) : [];
  for (const [, field = '', parameter] of assignments) {
    const value = args[only?.parameters.findIndex((one) => one.name === parameter) ?? -1];
    if (value !== undefined) fields.set(field, value);
  }
  if (annotated(owner, /^(?:All|Required)ArgsConstructor$/)) {
    const own = owner.fields.filter(({ body }) => !body);
    if (own.length === args.length) for (const [at, field] of own.entries()) fields.set(field.name, args[at] as Value);
  }
  return new Instance(owner, { name, fields });
}
