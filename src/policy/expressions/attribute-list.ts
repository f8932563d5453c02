// Spring's configuration attributes from before expressions: `ROLE_A,ROLE_B` admits whoever has any of them.

const KEYWORDS = new Map([
  ['IS_AUTHENTICATED_ANONYMOUSLY', 'permitAll'],
  ['IS_AUTHENTICATED_REMEMBERED', 'isAuthenticated()'],
  ['IS_AUTHENTICATED_FULLY', 'isFullyAuthenticated()'],
]);

const ATTRIBUTE = /^[\p{L}\p{M}\p{N}_*][\p{L}\p{M}\p{N}_*:./-]*$/u;
const FUNCTION = /^(?:permitAll|denyAll|authenticated|anonymous|fullyAuthenticated|rememberMe)$/;
const PREDICATE = /^is(?:Anonymous|Authenticated|FullyAuthenticated|RememberMe)$/;
const LITERAL = /^(?:true|false)$/i;
const PROPERTY = /^(?:principal|authentication|request|query|header|cookie|form|body|data)\./;

function attributesOf(list: string): string[] {
  return [...new Set(list.split(',').map((name) => name.trim()))].filter((name) => name !== '');
}

/** False for what reads as an expression, such as `permitAll`, `principal.active` or `hasRole('A')`. */
export function isAttributeList(text: string): boolean {
  const names = attributesOf(text);
  const isAttribute = (name: string) =>
    ATTRIBUTE.test(name) && ![FUNCTION, PREDICATE, LITERAL, PROPERTY].some((form) => form.test(name));
  return names.length > 0 && names.every(isAttribute);
}

/** Any text is safe here: a name only ever becomes a quoted authority. An empty list admits nobody. */
export function expressionOfAttributes(list: string): string {
  const names = attributesOf(list);
  const checks = names.flatMap((name) => KEYWORDS.get(name) ?? []);
  if (checks.includes('permitAll')) return 'permitAll';
  const quoted = names.filter((name) => !KEYWORDS.has(name)).map((name) => `'${name.replaceAll("'", "''")}'`);
  if (quoted.length > 0) checks.push(`${quoted.length > 1 ? 'hasAnyAuthority' : 'hasAuthority'}(${quoted.join(', ')})`);
  return checks.join(' or ') || 'denyAll';
}
