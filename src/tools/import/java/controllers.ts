// Handler methods: the requests that reach each, and what it demands.
import { excerpt, type Finding, type Origin } from '../findings.js';
import type { Application } from '../spring/application.js';

import type { Handler } from '../spring/handlers.js';
import { HTTP_METHODS, matchesOf } from '../spring/matchers.js';
import { allOf, both, demand, quoted } from '../table/verdict.js';
import { conditionsOn } from './conditions.js';
import { type Annotation, annotated, isConcrete, type JavaType, type Member } from './declarations.js';
import { Evaluator } from './evaluator.js';
import { isSecurityAnnotation, MethodSecurity } from './method-security.js';
import type { Project } from './project.js';
import { childOf, simpleName } from './syntax.js';
import { outlineOf, sourceOf, textsOf } from './values.js';

const MAPPING = /^(Request|Get|Post|Put|Patch|Delete)Mapping$/;
/** Not those for messages or GraphQL, which have no path. */
const OTHER_MAPPING =
  /^(?!Message|Subscri|Query|Mutation|Schema|Batch|Connect)\w+Mapping$|^(?:Http|Get|Post|Put|Patch|Delete)Exchange$/;
const HOLDS_MAPPINGS = /(?:Api|(?<!Error)Controller|Resource|Endpoint|Client|Service|Operations)$/;
/** Of JAX-RS and Spring Data REST. */
const OTHER_RESOURCE = /^(?:Path|RepositoryRestResource)$/;
const CONTROLLER = /^(?:Rest)?Controller$/;

interface Mapping {
  readonly paths: readonly string[];
  readonly methods: readonly string[];
  readonly tests: readonly string[];
  /** It has conditions that cannot be tested, such as `produces`. */
  readonly unsure: boolean;
}

const NO_MAPPING: Mapping = { paths: [''], methods: [], tests: [], unsure: false };
const ANYWHERE: Mapping = { ...NO_MAPPING, paths: ['/**'], unsure: true };

export class Controllers {
  readonly handlers: Handler[] = [];
  private readonly evaluator: Evaluator;
  private readonly security: MethodSecurity;

  constructor(
    private readonly project: Project,
    private readonly application: Application,
  ) {
    this.evaluator = new Evaluator(project);
    this.security = new MethodSecurity(project, application);
    const types = project.typesWith(/Controller\b|Mapping\b/).filter((type) => !annotated(type, /^FeignClient$/));
    const concrete = types.filter(isConcrete);
    const controllers = concrete.filter((type) => this.isMarked(type) || this.mappingOn(project.lineage(type)));
    // Beside marked controllers, a class without the mark may not be a bean.
    const areMarked = controllers.some((type) => this.isMarked(type));
    const read = new Set(controllers.flatMap((type) => project.lineage(type)));
    for (const type of controllers) this.readClass(type, areMarked && !this.isMarked(type));
    // Mappings whose controller was not given.
    for (const type of types) {
      if (!read.has(type) && type.methods.some((method) => this.mappingOn([method])))
        this.readClass(type, areMarked || !isConcrete(type));
    }
    this.readOthers(read);
  }

  private isMarked(type: JavaType): boolean {
    const { project } = this;
    return project
      .lineage(type)
      .some((one) => annotated({ annotations: project.expanded(one.annotations) }, CONTROLLER));
  }

  private readClass(type: JavaType, isPartial: boolean): void {
    const { project, application, security } = this;
    const doubts = conditionsOn([], type, this.evaluator, application);
    if (!doubts) return;
    const lineage = project.lineage(type);
    const shared = this.readMapping(this.mappingOn(lineage));
    const outer = { ...shared, unsure: shared.unsure || isPartial || doubts.length > 0 };
    // Mappings may stand in a generated interface, or in a library's base class.
    const absent = project.absentParents(type);
    const likely = absent.find((name) => HOLDS_MAPPINGS.test(name));
    for (const declarations of overridesIn(lineage)) {
      const [method] = declarations;
      const mapping = this.mappingOn(declarations);
      const annotations = security.annotationsOn(declarations, type);
      if (mapping) this.add(outer, this.readMapping(mapping), mapping.origin, annotations, declarations);
      if (mapping || !method || annotations.length === 0) continue;
      const hasOwnCheck = project.expanded(method.annotations).some(isSecurityAnnotation);
      const inherited = hasOwnCheck ? (likely ?? absent[0]) : annotated(method, /^Override$/) && likely;
      const holder = annotated(method, OTHER_MAPPING)?.name ?? inherited;
      if (!holder) continue;
      const text = `the path of ${method.name}() may be in ${excerpt(holder)}, which was not given`;
      this.add(
        outer,
        ANYWHERE,
        method.origin,
        annotations,
        declarations,
        application.findings.gap(method.origin, text),
      );
    }
    const onClass = security.annotationsOn([], type);
    if (likely && onClass.length > 0 && !outer.paths.includes('')) this.add(outer, ANYWHERE, type.origin, onClass, []);
  }

  private add(
    outer: Mapping,
    inner: Mapping,
    origin: Origin,
    annotations: Annotation[],
    declarations: Member[],
    gap?: Finding,
  ) {
    const { application } = this;
    const named = [...new Set([...outer.methods, ...inner.methods])];
    const methods = named.length === 0 ? undefined : [...new Set(named.includes('GET') ? [...named, 'HEAD'] : named)];
    const tests = [...outer.tests, ...inner.tests];
    const isGuarded = annotations.length > 0;
    for (const path of outer.paths.flatMap((first) => inner.paths.map((second) => joinPaths(first, second)))) {
      // A handler that demands nothing matters only where it is sure to take requests from one that does.
      if (!isGuarded && /[$#]\{/.test(application.settings.fill(path))) continue;
      for (const servletPath of application.handlerBases) {
        const [match, ...variants] = matchesOf(
          { dialect: 'mvc', pattern: path, methods, servletPath, origin },
          application,
        );
        if (!match) continue;
        this.handlers.push({
          ...match,
          when: tests.length > 0 ? allOf(tests) : undefined,
          unsure:
            match.unsure ||
            outer.unsure ||
            inner.unsure ||
            application.handlerBases.length > application.servletPaths.length,
          gap: match.gap ?? gap,
          variants,
          isGuarded,
          verdict: both(
            demand('permitAll', isGuarded ? undefined : origin),
            this.security.verdictOf(annotations, declarations, match.path),
          ),
        });
      }
    }
  }

  /** The nearest mapping. On an annotation of the project's own, what is written at the use takes precedence. */
  private mappingOn(holders: readonly (Member | JavaType)[]): Annotation | undefined {
    for (const written of holders.flatMap(({ annotations }) => annotations)) {
      const mapping = annotated({ annotations: this.project.expanded([written]) }, MAPPING);
      if (mapping) return { ...written, name: mapping.name, values: new Map([...mapping.values, ...written.values]) };
    }
    return undefined;
  }

  private readMapping(annotation: Annotation | undefined): Mapping {
    if (!annotation) return NO_MAPPING;
    const element = (...names: string[]) => this.evaluator.element(annotation, ...names);
    // What is not known is carried as a placeholder that nothing fills.
    const paths = element('value', 'path').map(outlineOf);
    const verb = MAPPING.exec(annotation.name)?.[1]?.toUpperCase() ?? '';
    const methods = verb === 'REQUEST' ? element('method').map((method) => simpleName(sourceOf(method))) : [verb];
    const areKnown = methods.every((method) => HTTP_METHODS.includes(method));
    const tests = textsOf(element('params'))?.map(parameterTest);
    const unsure = !areKnown || !tests || element('headers', 'consumes', 'produces', 'version').length > 0;
    return { paths: paths.length > 0 ? paths : [''], methods: areKnown ? methods : [], tests: tests ?? [], unsure };
  }

  /** Classes with checks and no mappings of Spring MVC. */
  private readOthers(controllers: ReadonlySet<JavaType>): void {
    for (const type of this.project.typesWith(/@(?:P(?:re|ost)(?:Authorize|Filter)|Secured|RolesAllowed)\b/)) {
      const isGuarded = [type, ...type.methods].some(({ annotations }) => annotations.some(isSecurityAnnotation));
      const isRead =
        controllers.has(type) ||
        type.node.kind === 'AnnotationTypeDeclaration' ||
        type.methods.some((one) => this.mappingOn([one]));
      if (!isGuarded || isRead) continue;
      const exposure = annotated(type, OTHER_RESOURCE);
      if (exposure) this.readResource(type, exposure);
      else
        this.application.findings.note(
          type.origin,
          `${type.name} has no request mappings, so its checks stay with the backend`,
        );
    }
  }

  /** Where these are mounted is not read, so all their checks hold wherever their path occurs. */
  private readResource(type: JavaType, exposure: Annotation): void {
    if (this.evaluator.element(exposure, 'exported').includes(false)) return;
    const [path = ''] = textsOf(this.evaluator.element(exposure, 'value', 'path')) ?? [];
    const text = `the paths of @${exposure.name} are not read, so all checks of ${type.name} hold wherever it may be`;
    const checks = [type, ...type.methods].flatMap(({ annotations }) => annotations.filter(isSecurityAnnotation));
    const outer = { ...NO_MAPPING, paths: [/^\/?$/.test(path) ? '' : joinPaths('/**/', path)] };
    this.add(outer, ANYWHERE, exposure.origin, checks, [], this.application.findings.gap(exposure.origin, text));
  }
}

/** Each method with those that it overrides, the nearest first. */
function overridesIn(lineage: readonly JavaType[]): Member[][] {
  const groups: Member[][] = [];
  const isGeneric = ({ type, owner }: Member) =>
    childOf(owner.node, 'TypeParameters')?.children.some((one) => childOf(one, 'Definition')?.text === type);
  const overrides = (near: Member, far: Member) =>
    near.name === far.name &&
    near.owner !== far.owner &&
    near.parameters.length === far.parameters.length &&
    far.parameters.every(
      (one, at) => simpleName(one.type) === simpleName(near.parameters[at]?.type ?? '') || isGeneric(one),
    );
  for (const method of lineage.flatMap(({ methods }) => methods)) {
    const group = groups.find(([nearest]) => nearest && overrides(nearest, method));
    if (group) group.push(method);
    else groups.push([method]);
  }
  return groups;
}

function joinPaths(first: string, second: string): string {
  const joined = first && second ? `${first.replace(/\/\*?$/, '')}/${second.replace(/^\//, '')}` : first + second;
  return joined.startsWith('/') ? joined : `/${joined}`;
}

/** `name`, `!name`, `name=value` or `name!=value`. */
function parameterTest(condition: string): string {
  const [, absent, name = '', operator, value = ''] = /^(!?)(.*?)(?:(!?=)(.*))?$/s.exec(condition) ?? [];
  const read = `request.getParameter(${quoted(name)})`;
  return operator
    ? `${read} ${operator === '=' ? '==' : '!='} ${quoted(value)}`
    : `${read} ${absent ? '==' : '!='} null`;
}
