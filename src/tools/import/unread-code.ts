// Files that bear on access and cannot be read: other languages, broken Java, whatever the disk withholds.
import type { Project } from './java/project.js';
import { errorIn, findIn, SYNTAX_ERROR, type Syntax } from './java/syntax.js';
import { originAt, type Source } from './sources.js';
import type { Application } from './spring/application.js';
import { type Entry, EVERYTHING } from './table/table.js';
import { closedBy } from './table/verdict.js';

const LANGUAGES = new Map([
  ['kt', 'Kotlin'],
  ['groovy', 'Groovy'],
  ['scala', 'Scala'],
]);
const CONFIGURES = /\b(?:Server)?HttpSecurity\b|WebSecurityConfigurerAdapter|\bauthorize(?:Http)?Requests\b/;
const GUARDS = /@(?:P(?:re|ost)(?:Authorize|Filter)|Secured|RolesAllowed|DenyAll)\b/;
const MAPS = /@\w+Mapping\b|@(?:Rest)?Controller\b/;
const CLASS_PATH = /@RequestMapping\(\s*(?:(?:value|path)\s*=\s*)?\[?\s*"((?:\/[\w-]+)+)\/?"\s*\]?\s*\)/;

export function unreadBarriers(sources: readonly Source[], project: Project, application: Application): Entry[] {
  const { findings } = application;
  const others = sources.flatMap((source): Entry[] => {
    const { file, text, fault } = source;
    if (fault && (source.isNamed || /\.(?:java|kt)$|security/i.test(file))) {
      return [
        { ...EVERYTHING, verdict: closedBy(findings.gap({ file, line: 1 }, `the file cannot be read: ${fault}`)) },
      ];
    }
    const language = LANGUAGES.get(file.split('.').at(-1) ?? '');
    const code = language ? text.replace(/^import .*/gm, (line) => ' '.repeat(line.length)) : '';
    const sign = CONFIGURES.exec(code) ?? (MAPS.test(code) ? GUARDS.exec(code) : null);
    if (!sign) return [];
    return barrier(
      code,
      closedBy(findings.gap(originAt(source, sign.index), `${language} cannot be read`)),
      application,
    );
  });
  const broken = project.unitsWith(new RegExp(`${CONFIGURES.source}|${GUARDS.source}`)).flatMap(({ source, tree }) => {
    const error = structuralError(tree);
    const origin = { file: source.file, line: error?.line ?? 1 };
    return error
      ? barrier(source.text, closedBy(findings.gap(origin, 'this is not Java that can be read')), application)
      : [];
  });
  return [...others, ...broken];
}

/** A mistake inside a method's block does no harm here, unless the block has swallowed declarations. */
function structuralError(tree: Syntax): Syntax | undefined {
  const blocks = findIn(
    tree,
    ({ kind, text }) => kind === 'Block' && !GUARDS.test(text) && !/@(?:Bean|Override|\w+Mapping)\b/.test(text),
  );
  const isError = ({ kind }: Syntax) => kind === SYNTAX_ERROR;
  if (!errorIn(tree)) return undefined;
  const harmless = new Set(blocks.flatMap((block) => findIn(block, isError)));
  const stray = tree.children.find(({ kind }) => !/(?<!Variable)Declaration$/.test(kind));
  return findIn(tree, isError).find((error) => !harmless.has(error)) ?? stray;
}

/** A lone controller with a plain path closes only that. Anything else may concern every request. */
function barrier(code: string, verdict: Entry['verdict'], { contextPath, handlerBases }: Application): Entry[] {
  const [head = '', ...classes] = code.split(/\bclass\s/);
  const isLone = classes.length > 0 && code.split(/@(?:Rest)?Controller\b/).length === 2 && /Controller\b/.test(head);
  const path = isLone && !CONFIGURES.test(code) ? CLASS_PATH.exec(head)?.[1] : undefined;
  if (!path) return [{ ...EVERYTHING, verdict }];
  return handlerBases.flatMap((servlet) =>
    ['/**', '.*'].map((rest) => ({ path: contextPath + servlet + path + rest, verdict })),
  );
}
