// Rules kept in properties: `/**/edit/** = admin,editor; /reports/** = viewer`.
import { isAttributeList } from '../../policy/expressions/attribute-list.js';
import { excerpt } from './findings.js';
import { originAt, type Source } from './sources.js';
import type { Application } from './spring/application.js';
import { anyAttribute, translateExpression } from './spring/expressions.js';
import { matchesOf } from './spring/matchers.js';
import { type Entry, EVERYTHING } from './table/table.js';
import { closedBy, demand } from './table/verdict.js';

/** The first rule may follow a key of its own, as in `security.rules = /a/** = admin`. */
const RULES = /^[ \t]*(?:[\w.[\]-]+[ \t]*[=:][ \t]*|- +)?["']?[ \t]*(?=\/[^\s=?]*[ \t\r]*=)(.*?)["']?[ \t\r]*$/dgm;
const OPEN_PATHS = /^[ \t]*(?:[\w.-]+\.)?permit-?all[ \t]*[=:][ \t]*["']?(\/[^"'\n]*)/gim;
const KEYWORDS = new Map([
  ['anon', 'permitAll'],
  ['authc', 'isAuthenticated()'],
]);

export function propertyRules(source: Source, application: Application): Entry[] {
  // Continued lines are joined in a way that keeps every offset.
  const text = source.text
    .replace(/^[ \t]*[#!].*| # .*/gm, (comment) => ' '.repeat(comment.length))
    .replace(/\\\r?\n/g, (joint) => ' '.repeat(joint.length))
    .replace(/\\(?=[=: ])/g, ' ');
  const pieces = [...text.matchAll(RULES)].flatMap((line) =>
    [...(line[1] ?? '').matchAll(/[^;\s][^;]*/g)].map((piece) => ({
      written: piece[0].trim(),
      origin: originAt(source, (line.indices?.[1]?.[0] ?? 0) + piece.index),
    })),
  );
  // In a folder, other properties start with a path too.
  if (!source.isNamed && !pieces.some(({ written }) => /^[^=]*\*/.test(written))) return [];
  // A `permitall` list beside the rules opens what none of them takes.
  const open = [...(pieces.length > 0 ? text.matchAll(OPEN_PATHS) : [])].flatMap(({ 1: list = '', index }) =>
    list.split(',').map((pattern) => ({ written: `${pattern.trim()} = permitAll`, origin: originAt(source, index) })),
  );
  return [...pieces, ...open].flatMap(({ written, origin }): Entry[] => {
    const [, pattern, access = ''] = /^([^\s=]+)\s*=\s*(.*)$/s.exec(written) ?? [];
    if (!pattern)
      return [
        {
          ...EVERYTHING,
          verdict: closedBy(application.findings.gap(origin, `${excerpt(written)} is not PATTERN = NAMES`)),
        },
      ];
    const site = { application, origin, usesHierarchy: false };
    const names = access
      .split(',')
      .map((name) => name.trim())
      .filter(Boolean);
    const plain = KEYWORDS.get(access) ?? (isAttributeList(access) ? anyAttribute(names, site) : undefined);
    const verdict = plain ? demand(plain, origin) : translateExpression(access, site);
    return matchesOf({ dialect: 'ant', pattern, origin }, application).map((match) => ({ ...match, verdict }));
  });
}
