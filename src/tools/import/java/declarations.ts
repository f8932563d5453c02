import type { Origin } from '../findings.js';
import type { Source } from '../sources.js';
import { childOf, childrenOf, findIn, parseJava, type Syntax, simpleName } from './syntax.js';

export interface Unit {
  readonly source: Source;
  readonly tree: Syntax;
  readonly packageName: string;
  /** Whole names, static ones and those that end in `*` too. */
  readonly imports: readonly string[];
  /** Nested ones too. */
  readonly types: JavaType[];
}

export interface Annotation {
  readonly name: string;
  readonly values: ReadonlyMap<string, Syntax>;
  readonly owner: JavaType;
  readonly origin: Origin;
}

interface Declaration {
  readonly name: string;
  readonly modifiers: readonly string[];
  readonly annotations: readonly Annotation[];
  readonly origin: Origin;
}

export interface Member extends Declaration {
  /** As written; of a method, what it returns. */
  readonly type: string;
  readonly owner: JavaType;
  /** The initializer of a field, or the block of a method. */
  readonly body: Syntax | undefined;
  readonly parameters: readonly Member[];
}

export interface JavaType extends Declaration {
  readonly node: Syntax;
  readonly unit: Unit;
  readonly outer: JavaType | undefined;
  /** The superclass comes first. */
  readonly parents: readonly string[];
  readonly fields: Member[];
  readonly methods: Member[];
}

const TYPE_DECLARATION = /^(?:Class|Interface|Enum|Record|AnnotationType)Declaration$/;
const TYPE = /^(?:TypeName|ScopedTypeName|GenericType|ArrayType|PrimitiveType|void)$/;

const ANONYMOUS_ADAPTER = /^new\s+(?:WebSecurity|ResourceServer)ConfigurerAdapter\b/;

export function readUnit(source: Source): Unit {
  const tree = parseJava(source);
  const nameIn = ({ text }: Syntax) => text.replace(/^.*?\b(?:package|import)\s+(?:static\s+)?|[\s;]/gs, '');
  const [packageName = ''] = childrenOf(tree, /^PackageDeclaration$/).map(nameIn);
  const unit: Unit = {
    source,
    tree,
    packageName,
    imports: childrenOf(tree, /^ImportDeclaration$/).map(nameIn),
    types: [],
  };
  for (const node of childrenOf(tree, TYPE_DECLARATION)) readType(node, unit, undefined);
  return unit;
}

function readType(node: Syntax, unit: Unit, outer: JavaType | undefined, given: readonly Annotation[] = []): void {
  const parents = childrenOf(node, /^(?:Superclass|SuperInterfaces|ExtendsInterfaces)$/)
    .concat(isAnonymousAdapter(node) ? node : [])
    .flatMap((clause) => childrenOf(childOf(clause, 'InterfaceTypeList') ?? clause, TYPE))
    .map(({ text }) => text.replace(/<.*/s, ''));
  const annotations = [...given];
  const type: JavaType = {
    ...named(node, node, unit),
    annotations,
    node,
    unit,
    outer,
    parents,
    fields: [],
    methods: [],
  };
  annotations.push(...annotationsOf(node, type));
  unit.types.push(type);
  const members = childrenOf(node, /Body$/)
    .flatMap((body) => body.children)
    .flatMap((member) => (member.kind === 'EnumBodyDeclarations' ? member.children : member));
  for (const member of members) {
    if (TYPE_DECLARATION.test(member.kind)) readType(member, unit, type);
    // An adapter without a name exists on the conditions of the method that makes it.
    else
      for (const adapter of findIn(member, isAnonymousAdapter))
        readType(adapter, unit, type, annotationsOf(member, type));
    if (/^(?:Method|Constructor)Declaration$/.test(member.kind)) {
      type.methods.push(
        readMember(member, member, type, childOf(member, 'Block') ?? childOf(member, 'ConstructorBody')),
      );
    }
    if (member.kind === 'EnumConstant')
      type.fields.push({ ...readMember(member, member, type, member), type: type.name });
    for (const one of childrenOf(member, /^VariableDeclarator$/))
      type.fields.push(readMember(member, one, type, initializerOf(one)));
  }
}

function isAnonymousAdapter(node: Syntax): boolean {
  return node.kind === 'ObjectCreationExpression' && ANONYMOUS_ADAPTER.test(node.text) && !!childOf(node, 'ClassBody');
}

export function initializerOf(declarator: Syntax): Syntax | undefined {
  return childOf(declarator, 'AssignOp') && declarator.children.at(-1);
}

function readMember(node: Syntax, nameHolder: Syntax, owner: JavaType, body: Syntax | undefined): Member {
  const parameters = childrenOf(childOf(node, 'FormalParameters'), /^(?:Formal|Spread)Parameter$/).map((parameter) =>
    readMember(parameter, childOf(parameter, 'VariableDeclarator') ?? parameter, owner, undefined),
  );
  const type = (childrenOf(node, TYPE)[0]?.text ?? '') + (node.kind === 'SpreadParameter' ? '...' : '');
  return {
    ...named(node, nameHolder, owner.unit),
    annotations: annotationsOf(node, owner),
    type,
    owner,
    body,
    parameters,
  };
}

function named(node: Syntax, nameHolder: Syntax, { source }: Unit) {
  const name = childOf(nameHolder, 'Definition') ?? childOf(nameHolder, 'Identifier');
  const modifiers = childOf(node, 'Modifiers')?.children.map(({ kind }) => kind) ?? [];
  return { name: name?.text ?? '', modifiers, origin: { file: source.file, line: (name ?? node).line } };
}

function annotationsOf(node: Syntax, owner: JavaType): Annotation[] {
  return childrenOf(childOf(node, 'Modifiers'), /Annotation$/).map((annotation) => {
    const values = (childOf(annotation, 'AnnotationArgumentList')?.children ?? []).map((value): [string, Syntax] =>
      value.kind === 'ElementValuePair'
        ? [value.children[0]?.text ?? '', value.children.at(-1) ?? value]
        : ['value', value],
    );
    const origin = { file: owner.unit.source.file, line: annotation.line };
    return { name: simpleName(annotation.children[0]?.text ?? ''), values: new Map(values), owner, origin };
  });
}

export function annotated({ annotations }: Pick<Declaration, 'annotations'>, name: RegExp): Annotation | undefined {
  return annotations.find((annotation) => name.test(annotation.name));
}

export function isConcrete({ node, modifiers }: JavaType): boolean {
  return (
    node.kind !== 'InterfaceDeclaration' && node.kind !== 'AnnotationTypeDeclaration' && !modifiers.includes('abstract')
  );
}
