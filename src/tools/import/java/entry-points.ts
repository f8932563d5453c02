// Finds the places at which Spring enters a project's classes to get a chain.
import { annotated, isConcrete, type JavaType, type Member } from './declarations.js';
import type { Project } from './project.js';
import { simpleName } from './syntax.js';

export const HTTP = /^(?:Server)?HttpSecurity$/;
export const SPRINGS_ADAPTER = /^(?:WebSecurity|ResourceServer)ConfigurerAdapter$/;
const MENTIONS_SECURITY = /HttpSecurity|WebSecurity\b|WebSecurityC|SecurityFilterChain|ResourceServer/;
const PLUG_IN = /^(?:AbstractHttpConfigurer|SecurityConfigurerAdapter)$/;
const MAKES_NO_BEAN = /^(?:Order|Slf4j|Log\w*|\w*ArgsConstructor|SuppressWarnings|Deprecated)$/;

export interface EntryPoint {
  readonly type: JavaType;
  /** Undefined for an adapter that keeps Spring's defaults. */
  readonly method: Member | undefined;
  /** The method may be called by another and not by Spring. */
  readonly mayBeHelper: boolean;
  readonly isSure: boolean;
}

export function configuringTypes(project: Project): JavaType[] {
  return project.typesWith(MENTIONS_SECURITY).filter((type) => !project.descendsFrom(type, PLUG_IN));
}

export function entryPointsIn(project: Project, types: readonly JavaType[]): EntryPoint[] {
  const classes = new Set(types.flatMap((type) => beanClasses(project, type)));
  return [...classes].flatMap((type) => entriesOf(project, type));
}

function beanClasses(project: Project, type: JavaType, seen = new Set<JavaType>()): JavaType[] {
  if (seen.has(type)) return [];
  const subtypes = project.subtypes(type).flatMap((subtype) => beanClasses(project, subtype, seen.add(type)));
  const isBean = isConcrete(type) && annotated(type, /Configuration|Component|^Enable/);
  return subtypes.length === 0 || isBean ? [type, ...subtypes] : subtypes;
}

function entriesOf(project: Project, type: JavaType): EntryPoint[] {
  const isMarked = project
    .lineage(type)
    .some(({ annotations, outer }) => annotations.some(({ name }) => outer || !MAKES_NO_BEAN.test(name)));
  // Spring calls `configure` only on what extends a class of its own. Elsewhere it is a helper.
  const mayBeAdapter = project.absentParents(type).length > 0;
  const isAdapter = project.descendsFrom(type, /WebSecurity|ResourceServer/);
  const signature = ({ name, parameters }: Member) => `${name}(${parameters.map(({ type }) => simpleName(type))})`;
  const all = project.lineage(type).flatMap(({ methods }) => methods);
  const methods = all.filter(
    (method) => method.body && all.find((one) => signature(one) === signature(method)) === method,
  );
  const configures = (method: Member, kind: RegExp) => method.name === 'configure' && takes(method, kind);
  const entries = methods.flatMap((method) => {
    const isBean = /^(?:(?:Default)?Security(?:Web)?FilterChain|WebSecurityCustomizer)$/.test(simpleName(method.type));
    const isHelper =
      !annotated(method, /^Bean$/) && methods.some((other) => annotated(other, /^Bean$/) && other.type === method.type);
    const isHook = mayBeAdapter && (configures(method, HTTP) || configures(method, /^WebSecurity$/));
    if (isBean ? isHelper : !isHook) return [];
    const isCalled = isBean ? all.some((one) => one.name === method.name && annotated(one, /^Bean$/)) : isAdapter;
    return { type, method, mayBeHelper: !isCalled, isSure: isMarked && isCalled };
  });
  const hasDefaults =
    project.descendsFrom(type, SPRINGS_ADAPTER) ||
    (annotated(type, /^EnableResourceServer$/) && project.unitsWith(/ResourceServerConfigurer/).length === 0);
  if (!hasDefaults || methods.some((method) => configures(method, HTTP))) return entries;
  return [...entries, { type, method: undefined, mayBeHelper: false, isSure: isMarked }];
}

export function servesResources(project: Project, type: JavaType): boolean {
  const isWeb = project.descendsFrom(type, /^WebSecurityConfigurerAdapter$/);
  return (
    project.descendsFrom(type, /^ResourceServerConfigurer/) || (!isWeb && !!annotated(type, /^EnableResourceServer$/))
  );
}

export function takes({ parameters }: Member, type: RegExp): boolean {
  return parameters.some((parameter) => type.test(simpleName(parameter.type)));
}

export function configuresWeb(method: Member): boolean {
  return takes(method, /^WebSecurity$/) || simpleName(method.type) === 'WebSecurityCustomizer';
}
