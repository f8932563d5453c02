// What Spring's XML files and web.xml say about access.
import { basename } from 'node:path';
import { excerpt } from '../findings.js';
import type { Source } from '../sources.js';
import type { Application } from '../spring/application.js';
import { type Chain, chainTable, doubted, LOWEST_PRECEDENCE } from '../spring/chains.js';
import { matchesOf } from '../spring/matchers.js';
import type { Roles } from '../spring/roles.js';
import { profileHolds } from '../spring/settings.js';
import { type Versions, versionOf } from '../spring/versions.js';
import { type Entry, EVERYTHING } from '../table/table.js';
import { closedBy } from '../table/verdict.js';
import { type Beans, childrenNamed, descendantsOf, type Tag, valueIn, type XmlFile } from './documents.js';
import { HttpElement } from './http.js';

export const XML_OF_INTEREST = /intercept-url|<(?:[\w-]+:)?(?:http|beans?|web-app)[\s>]/;
const ABOUT_ACCESS = /intercept-url|<(?:[\w-]+:)?http[\s>]|security-constraint|schema\/security/;

const isChain = (tag: Tag) =>
  (tag.name === 'http' && (!tag.parent || tag.parent.name === 'beans')) ||
  childrenNamed(tag, 'intercept-url').length > 0;

export function xmlChains(beans: Beans, application: Application): Chain[] {
  return beans.all.filter(isChain).flatMap((tag) => {
    const profiles: Tag[] = [];
    for (let outer = tag.parent; outer; outer = outer.parent) if (outer.attributes.has('profile')) profiles.push(outer);
    const holds = profiles.map(({ attributes }) => {
      const expression =
        attributes
          .get('profile')
          ?.trim()
          .replace(/(?<![&|,\s])\s+(?![&|,\s])/g, ',') ?? '';
      return application.profiles && profileHolds(expression, application.profiles);
    });
    if (holds.includes(false)) return [];
    const open = profiles[holds.indexOf(undefined)];
    const text = `the profile ${excerpt(open?.attributes.get('profile') ?? '')} may or may not be active`;
    const gap =
      open && application.findings.gap(open.origin, `${text}, so requests must pass either way; see --profile`);
    const http = new HttpElement(tag, beans, application);
    const matches = gap || tag.name !== 'http' ? doubted(http.matches, gap) : http.matches;
    // Spring refuses to start with a chain behind one that matches everything, whichever file each is in.
    const order =
      tag.name !== 'http' ? 0 : LOWEST_PRECEDENCE - Number(matches.every(({ path }) => path !== EVERYTHING.path));
    return { origin: tag.origin, matches, table: chainTable(http.rules), order, group: tag.origin.file };
  });
}

/** A file of chains may leave the other requests to a file that it imports. Undefined if all of those were given. */
export function missingImport(files: readonly XmlFile[], sources: readonly Source[]): Tag | undefined {
  const given = new Set(sources.map(({ file }) => basename(file)));
  return files
    .filter(({ tags }) => tags.some(isChain))
    .flatMap(({ tags }) => tags)
    .find(
      ({ name, attributes }) => name === 'import' && !given.has(attributes.get('resource')?.split(/[/:]/).at(-1) ?? ''),
    );
}

/** What guards requests and has no translation. */
export function xmlBarriers(files: readonly XmlFile[], application: Application): Entry[] {
  const { findings } = application;
  return files.flatMap(({ source, tags, fault }) => {
    if (fault && (source.isNamed || ABOUT_ACCESS.test(source.text))) {
      return {
        ...EVERYTHING,
        verdict: closedBy(findings.gap({ file: source.file, line: 1 }, `this XML cannot be read: ${fault}`)),
      };
    }
    return tags.flatMap((tag): Entry[] => {
      const { name, origin, attributes } = tag;
      if (name === 'protect-pointcut') findings.note(origin, 'checks on pointcuts stay with the backend');
      if (
        /^(?:objectDefinitionSource|filterChainDefinitions)$/.test(attributes.get('name') ?? '') &&
        valueIn(tag).includes('=')
      ) {
        return [
          { ...EVERYTHING, verdict: closedBy(findings.gap(origin, 'rules of Acegi and Shiro have no translation')) },
        ];
      }
      if (name !== 'security-constraint' || childrenNamed(tag, 'auth-constraint').length === 0) return [];
      const verdict = closedBy(findings.gap(origin, "the container's own constraints have no translation"));
      return descendantsOf(tag)
        .filter((inner) => inner.name === 'url-pattern')
        .map(({ text }) => (text === '/' ? '/**' : text.replace(/\/\*$/, '/**').replace(/^\*/, '/**/*')))
        .flatMap((pattern) => matchesOf({ dialect: 'path', pattern, origin }, application))
        .map((match) => ({ ...match, verdict }));
    });
  });
}

export function readXmlRoles(beans: Beans, roles: Roles): void {
  for (const tag of beans.all) {
    const type = tag.attributes.get('class') ?? '';
    const [value = tag.attributes.get('hierarchy')] = tag.children.map(valueIn);
    if (type.endsWith('.RoleHierarchyImpl')) roles.addHierarchy(value ?? '');
    if (type.endsWith('.GrantedAuthorityDefaults') && value !== undefined) roles.prefix = value;
  }
}

/** Where web.xml maps Spring MVC. */
export function dispatcherPaths(beans: Beans): string[] {
  const textIn = (tag: Tag, name: string) => childrenNamed(tag, name).map(({ text }) => text);
  const names = beans.all
    .filter(
      (tag) =>
        tag.name === 'servlet' && textIn(tag, 'servlet-class').some((type) => type.endsWith('DispatcherServlet')),
    )
    .flatMap((tag) => textIn(tag, 'servlet-name'));
  return beans.all
    .filter((tag) => tag.name === 'servlet-mapping' && textIn(tag, 'servlet-name').some((name) => names.includes(name)))
    .flatMap((tag) =>
      textIn(tag, 'url-pattern').map((pattern) => (pattern.endsWith('/*') ? pattern.slice(0, -2) : '')),
    );
}

export function versionsInXml(known: Versions, beans: Beans): Versions {
  let versions = known;
  for (const { name, attributes, parent } of beans.all) {
    const schema = versionOf(/spring-security-(\d[\d.]*)\.xsd/.exec(attributes.get('schemaLocation') ?? '')?.[1]);
    if (schema) versions = versions.narrowed(schema, schema + 1);
    if (attributes.has('path-type') || (name === 'intercept-url' && attributes.get('filters') === 'none'))
      versions = versions.narrowed(0, 301);
    const isList =
      name === 'intercept-url' && /^\s*(?:ROLE|IS_AUTHENTICATED)_[^(]*$/.test(attributes.get('access') ?? '');
    if (isList) versions = versions.narrowed(0, parent?.attributes.has('use-expressions') ? 600 : 400);
  }
  return versions;
}
