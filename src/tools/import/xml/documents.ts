import { DOMParser, type Element } from '@xmldom/xmldom';
import { messageOf } from '../../../core/errors.js';
import type { Origin } from '../findings.js';
import type { Source } from '../sources.js';

/** An element, whatever its namespace prefix. */
export interface Tag {
  readonly name: string;
  readonly attributes: ReadonlyMap<string, string>;
  readonly text: string;
  readonly children: readonly Tag[];
  readonly parent: Tag | undefined;
  readonly origin: Origin;
}

export interface XmlFile {
  readonly source: Source;
  /** In document order. */
  readonly tags: readonly Tag[];
  readonly fault: string | undefined;
}

/** The parser knows XML's five entities and fetches nothing. Any other entity is a fault. */
export function readXml(source: Source): XmlFile {
  const tags: Tag[] = [];
  function read(element: Element, parent: Tag | undefined): Tag {
    const children: Tag[] = [];
    const inner = Array.from(element.childNodes).filter((node) => node.nodeType === node.ELEMENT_NODE) as Element[];
    const tag: Tag = {
      name: element.localName ?? element.tagName,
      attributes: new Map(Array.from(element.attributes, ({ localName, name, value }) => [localName ?? name, value])),
      text: inner.length === 0 ? (element.textContent?.trim() ?? '') : '',
      children,
      parent,
      origin: { file: source.file, line: element.lineNumber ?? 1 },
    };
    tags.push(tag);
    for (const child of inner) children.push(read(child, tag));
    return tag;
  }
  let fault: string | undefined;
  // A fragment may use a prefix that the file it came from declared.
  const prefixes = [...source.text.matchAll(/<([\w-]+):/g)].map(([, prefix]) => [prefix, `urn:${prefix}`]);
  const parser = new DOMParser({
    xmlns: Object.fromEntries(prefixes),
    onError(level, message) {
      if (level !== 'warning') fault ??= message;
    },
  });
  try {
    const { documentElement } = parser.parseFromString(
      source.text.trimEnd().replace(/^\s+(<\?xml.*?\?>)/s, blanked),
      'text/xml',
    );
    if (documentElement) read(documentElement, undefined);
  } catch (error) {
    fault ??= messageOf(error);
  }
  if (/<!ATTLIST/.test(source.text)) fault ??= 'it declares defaults for attributes';
  return { source, tags: fault ? [] : tags, fault };
}

const blanked = (text: string) => text.replace(/[^\n]/g, '');

export function childrenNamed(tag: Tag | undefined, name: string): Tag[] {
  return tag?.children.filter((child) => child.name === name) ?? [];
}

export function descendantsOf(tag: Tag): Tag[] {
  return [tag, ...tag.children.flatMap(descendantsOf)];
}

/** The beans of all files, by id and name. */
export class Beans {
  /** Every element of every file. */
  readonly all: readonly Tag[];
  private readonly byName = new Map<string, Tag>();

  constructor(files: readonly XmlFile[]) {
    this.all = files.flatMap(({ tags }) => tags);
    for (const tag of this.all.filter(({ name }) => name === 'bean')) {
      for (const key of ['id', 'name']) this.byName.set(tag.attributes.get(key) ?? '', tag);
    }
    this.byName.delete('');
  }

  get(name: string | undefined): Tag | undefined {
    return this.byName.get(name ?? '');
  }

  /** The classes of a bean and of the beans that it holds or refers to. `?` for one that was not given. */
  classesIn(name: string | undefined): string[] {
    const found = new Set([this.get(name)]);
    for (const bean of found) {
      for (const { name, attributes } of bean ? descendantsOf(bean) : []) {
        const references = [...attributes].filter(
          ([key]) => /(?:^|-)ref$/.test(key) || (name === 'ref' && /^(?:bean|local)$/.test(key)),
        );
        for (const [, reference] of references) found.add(this.get(reference));
      }
    }
    return [...found].flatMap((bean) =>
      bean ? descendantsOf(bean).flatMap((tag) => tag.attributes.get('class') ?? []) : '?',
    );
  }
}

/** The value of a bean's property or constructor argument, however it is written. */
export function valueIn(tag: Tag): string {
  return tag.attributes.get('value') ?? childrenNamed(tag, 'value')[0]?.text ?? tag.text;
}
