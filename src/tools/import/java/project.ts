// The Java files that were given. Each is parsed when something first needs it.
import type { Source } from '../sources.js';
import { type Annotation, type JavaType, type Member, readUnit, type Unit } from './declarations.js';
import { simpleName } from './syntax.js';

export class Project {
  private readonly units = new Map<Source, Unit>();
  private readonly declaring = new Map<string, Source[]>();

  constructor(private readonly sources: readonly Source[]) {
    for (const source of sources) {
      const names = [...source.text.matchAll(/\b(?:class|interface|enum|record)\s+(?=([\p{L}\p{N}_$]+))/gu)];
      for (const name of new Set(names.map(([, name = '']) => name))) {
        this.declaring.set(name, [...(this.declaring.get(name) ?? []), source]);
      }
    }
  }

  unitsWith(sign: RegExp): Unit[] {
    return this.sources.filter(({ text }) => sign.test(text)).map((source) => this.unitOf(source));
  }

  typesWith(sign: RegExp): JavaType[] {
    return this.unitsWith(sign).flatMap(({ types }) => types);
  }

  /** The type that a name, simple or dotted, means where it is written. */
  type(written: string, from: JavaType | undefined): JavaType | undefined {
    const name = written.replace(/<.*>|\s/gs, '');
    const candidates = (this.declaring.get(simpleName(name)) ?? [])
      .flatMap((source) => this.unitOf(source).types)
      .filter((type) => `.${fullName(type)}`.endsWith(`.${name}`));
    const only = (types: JavaType[]) =>
      types.length > 1 ? types.find((type) => isNearest(type, types, from)) : types[0];
    if (!from) return only(candidates);
    const local = candidates.filter(({ unit }) => unit === from.unit);
    if (local.length > 0) return local.find(({ outer }) => outer === from) ?? local[0];
    const [first, ...rest] = name.split('.');
    const imported = from.unit.imports.find((line) => line.endsWith(`.${first}`));
    if (imported) return only(candidates.filter((type) => fullName(type) === [imported, ...rest].join('.')));
    for (const place of [from.unit.packageName, ...from.unit.imports.map((line) => line.replace(/\.\*$/, ''))]) {
      const found = candidates.filter((type) => fullName(type) === `${place}.${name}`);
      if (found.length > 0) return only(found);
    }
    return only(candidates);
  }

  /** The type, then all that it extends and implements, as far as they were given. */
  lineage(type: JavaType): JavaType[] {
    const found = new Set([type]);
    for (const one of found) for (const name of one.parents) found.add(this.type(name, one) ?? type);
    return [...found];
  }

  /** The names of what it extends and implements, at any remove, that was not given. */
  absentParents(type: JavaType): string[] {
    return this.lineage(type).flatMap((one) => one.parents.filter((name) => !this.type(name, one)));
  }

  descendsFrom(type: JavaType, name: RegExp): boolean {
    return this.lineage(type).some(({ parents }) => parents.some((parent) => name.test(simpleName(parent))));
  }

  /** Those that extend it directly. */
  subtypes(type: JavaType): JavaType[] {
    return this.typesWith(
      new RegExp(`\\b(?:extends|implements)\\s[^{;]*\\b${type.name.replaceAll('$', '\\$')}\\b`),
    ).filter((other) => other !== type && other.parents.some((parent) => this.type(parent, other) === type));
  }

  member(kind: 'fields' | 'methods', type: JavaType, name: string): Member[] {
    return this.lineage(type).flatMap((one) => one[kind].filter((member) => member.name === name));
  }

  /** What a bare name means: a member of the type, of one around it, or a static import. */
  visible(kind: 'fields' | 'methods', from: JavaType, name: string): Member[] {
    const holders: (JavaType | undefined)[] = [];
    for (let type: JavaType | undefined = from; type; type = type.outer) holders.push(type);
    for (const ending of [`.${name}`, '.*']) {
      const lines = from.unit.imports.filter((line) => line.endsWith(ending));
      holders.push(...lines.map((line) => this.type(line.slice(0, -ending.length), undefined)));
    }
    return holders.map((type) => (type ? this.member(kind, type, name) : [])).find(({ length }) => length > 0) ?? [];
  }

  /** Each annotation, followed by those on the project's own annotation of that name. */
  expanded(annotations: readonly Annotation[]): Annotation[] {
    const found = new Set(annotations);
    for (const { name, owner } of found) {
      const type = this.type(name, owner);
      if (type?.node.kind === 'AnnotationTypeDeclaration') for (const inner of type.annotations) found.add(inner);
    }
    return [...found];
  }

  private unitOf(source: Source): Unit {
    const unit = this.units.get(source) ?? readUnit(source);
    this.units.set(source, unit);
    return unit;
  }
}

function fullName({ name, outer, unit }: JavaType): string {
  return [outer ? fullName(outer) : unit.packageName, name].filter(Boolean).join('.');
}

/** Modules may each have a class of one name. The one whose path starts most like the asker's is meant. */
function isNearest(type: JavaType, all: readonly JavaType[], from: JavaType | undefined): boolean {
  const folders = from?.origin.file.split('/') ?? [];
  const shared = ({ origin }: JavaType) => origin.file.split('/').findIndex((folder, at) => folder !== folders[at]);
  return all.every((other) => other === type || shared(other) < shared(type));
}
