// What the annotations on a handler method demand.
import { excerpt } from '../findings.js';
import type { Application } from '../spring/application.js';
import { matchesSuffixes } from '../spring/application.js';
import {
  anyAttribute,
  type Binding,
  holdsAny,
  type Site,
  translateExpression,
  withPrefix,
} from '../spring/expressions.js';
import { pathVariable } from '../spring/path-variables.js';
import { both, closedBy, demand, quoted, type Verdict } from '../table/verdict.js';
import { type Annotation, annotated, type JavaType, type Member } from './declarations.js';
import { Evaluator } from './evaluator.js';
import type { Project } from './project.js';
import { simpleName } from './syntax.js';
import { textsOf } from './values.js';

/** Within a kind, an annotation on the method replaces the one on its class. */
const KINDS = [
  /^PreAuthorize$/,
  /^PostAuthorize$/,
  /^P(?:re|ost)Filter$/,
  /^Secured$/,
  /^(?:RolesAllowed|PermitAll|DenyAll)$/,
  /^(?:Requires(?:Permissions|Roles|Authentication|User|Guest|Login)|SaCheck\w+)$/,
];

export const isSecurityAnnotation = ({ name }: Annotation) => KINDS.some((kind) => kind.test(name));

const SOUNDS_LIKE_A_CHECK = /^(?:Is|Has|Can|Requires?)[A-Z]|Auth(?!or$)|Admin|Role|Permission|Secured|Login/;
const SOUNDS_OPEN = /^(?:No|Ignore|Skip|Un|Pass|Public|Anon|Disable|Without)|Ignore$|Log$/;
const NUMBER = /^(?:int|long|short|Integer|Long|Short|BigInteger|BigDecimal)$/;

export class MethodSecurity {
  private readonly evaluator: Evaluator;
  /** With the older switch, `@PreAuthorize` hides the other kinds. */
  private readonly preAuthorizeWins: boolean;
  private readonly usesVoters: boolean;
  private readonly expressionsUseHierarchy: boolean;

  constructor(
    private readonly project: Project,
    private readonly application: Application,
  ) {
    this.evaluator = new Evaluator(project);
    const switches = project.typesWith(/@Enable\w*MethodSecurity/).flatMap(({ annotations }) => annotations);
    const old = switches.find(({ name }) => name === 'EnableGlobalMethodSecurity');
    const hasNew = switches.some(({ name }) => name === 'EnableMethodSecurity');
    this.preAuthorizeWins = old?.values.get('prePostEnabled')?.text === 'true' && !hasNew;
    this.usesVoters = !hasNew && (old !== undefined || application.security.before(506) === true);
    const isWired = project.unitsWith(/MethodSecurityExpressionHandler[\s\S]*\.setRoleHierarchy/).length > 0;
    this.expressionsUseHierarchy =
      isWired || (old !== undefined && !hasNew) || application.security.before(603) !== true;
  }

  /** The annotations in force on a method, given as its declarations from the nearest up. */
  annotationsOn(declarations: readonly Member[], type: JavaType): Annotation[] {
    const { project } = this;
    const firstOf = (holders: readonly (Member | JavaType)[], kind: RegExp) =>
      holders
        .map(({ annotations }) => project.expanded(annotations).filter(({ name }) => kind.test(name)))
        .find(({ length }) => length > 0) ?? [];
    const found = KINDS.map((kind) => {
      const own = firstOf(declarations, kind);
      // For an inherited method, versions differ in which class they ask.
      const classes = [type, declarations[0]?.owner ?? type].flatMap((one) => firstOf(project.lineage(one), kind));
      return own.length > 0 && kind !== KINDS.at(-1) ? own : [...own, ...new Set(classes)];
    });
    const foreign = [...declarations, type]
      .flatMap(({ annotations }) => annotations)
      .filter((one) => this.isForeignCheck(one));
    return [...found, foreign].flatMap((annotations, kind) =>
      this.preAuthorizeWins && found[0]?.length && (kind === 3 || kind === 4) ? [] : annotations,
    );
  }

  verdictOf(annotations: readonly Annotation[], declarations: readonly Member[], path: string): Verdict {
    return annotations.map((annotation) => this.read(annotation, declarations, path)).reduce(both, demand('permitAll'));
  }

  private read(annotation: Annotation, declarations: readonly Member[], path: string): Verdict {
    const { application } = this;
    const { name, origin, owner } = annotation;
    if (name === 'PermitAll' || name === 'DenyAll') return demand(name === 'DenyAll' ? 'denyAll' : 'permitAll', origin);
    const texts = textsOf(this.evaluator.element(annotation, 'value'));
    const site: Site = { application, origin, usesHierarchy: application.security.before(603) === false };
    // The older voters abstain on a name without the prefix.
    const isVotedOn = (text: string) =>
      !this.usesVoters || text.startsWith(application.rolePrefix) || text.startsWith('IS_AUTH');
    if (name === 'Secured' && texts?.some(isVotedOn))
      return demand(anyAttribute(texts.filter(isVotedOn), site), origin);
    if (texts && name === 'RolesAllowed')
      return demand(
        holdsAny(
          texts.map((role) => withPrefix(role, application)),
          site,
        ),
        origin,
      );
    const [expression] = texts ?? [];
    const isTemplate = owner.node.kind === 'AnnotationTypeDeclaration' && /\{\w+\}/.test(expression ?? '');
    if (expression !== undefined && /^P(?:re|ost)Authorize$/.test(name) && !isTemplate) {
      const variable = (wanted: string) => this.binding(wanted, declarations, path);
      return translateExpression(this.withConstants(expression), {
        ...site,
        usesHierarchy: this.expressionsUseHierarchy,
        variable,
      });
    }
    const written = `@${name}(${annotation.values.get('value')?.text ?? ''})`;
    return closedBy(application.findings.gap(origin, `${excerpt(written)} has no translation`));
  }

  /** Puts the text of each `T(com.example.Roles).ADMIN` and `@roles.ADMIN` in its place. */
  private withConstants(expression: string): string {
    const constants = /'[^']*'|(?:\bT\(([\w.$]+)\)|@(\w+))\.(\w+)\b(?!\s*[.(])/g;
    return expression.replace(constants, (whole, written?: string, bean?: string, name?: string) => {
      const typeName = written?.replaceAll('$', '.') ?? bean?.replace(/^./, (first) => first.toUpperCase());
      const type = typeName && this.project.type(typeName, undefined);
      const [field] = type && name ? this.project.member('fields', type, name) : [];
      const value = field && this.evaluator.constant(field);
      return typeof value === 'string' ? quoted(value) : whole;
    });
  }

  /** An annotation from elsewhere, such as `@IsAdmin`, whose name says that it checks the caller. */
  private isForeignCheck(annotation: Annotation): boolean {
    const isKnown = this.project.expanded([annotation]).some(isSecurityAnnotation);
    return !isKnown && SOUNDS_LIKE_A_CHECK.test(annotation.name) && !SOUNDS_OPEN.test(annotation.name);
  }

  /** Where in the request the parameter of that name comes from. */
  private binding(wanted: string, declarations: readonly Member[], path: string): Binding | undefined {
    const textOf = (annotation: Annotation | undefined, ...names: string[]) =>
      annotation && textsOf(this.evaluator.element(annotation, ...names))?.[0];
    const isWanted = (one: Member) => (textOf(annotated(one, /^P(?:aram)?$/), 'value') ?? one.name) === wanted;
    const position = declarations.map(({ parameters }) => parameters.findIndex(isWanted)).find((at) => at >= 0) ?? -1;
    const versions = declarations.flatMap(({ parameters }) => parameters[position] ?? []);
    const [parameter] = versions;
    if (!parameter) return undefined;
    const type = simpleName(parameter.type);
    const annotations = versions.flatMap((one) => this.project.expanded(one.annotations));
    const source = annotated(
      { annotations },
      /^(?:PathVariable|Request\w+|CookieValue|\w+Attribute|\w+Principal|Value|MatrixVariable)$/,
    );
    if (source?.name === 'AuthenticationPrincipal')
      return source.values.size === 0 ? { expression: 'principal', isObject: true } : undefined;
    if (!source && /^(?:Principal|Authentication)$/.test(type)) {
      return { expression: '(isAuthenticated() ? authentication : null)', isObject: true };
    }
    const isNumber = NUMBER.test(type);
    if (!isNumber && type !== 'String' && type !== 'UUID') return undefined;
    const isNamed = source?.values.has('value') || source?.values.has('name');
    const name = isNamed ? textOf(source, 'value', 'name') : parameter.name;
    if (name === undefined) return undefined;
    const read = {
      PathVariable: pathVariable(path, name, matchesSuffixes(this.application) === true),
      RequestParam: `request.getParameter(${quoted(name)})`,
      RequestHeader: `header[${quoted(name)}]`,
      CookieValue: `cookie[${quoted(name)}]`,
    }[source?.name ?? 'RequestParam'];
    const fallback = textOf(source, 'defaultValue');
    if (!read || (source?.values.has('defaultValue') && fallback === undefined)) return undefined;
    return { expression: fallback === undefined ? read : `(${read} ?: ${quoted(fallback)})`, isNumber };
  }
}
