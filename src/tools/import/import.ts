// Reads a Spring project and gives a configuration that loads, and is never more open than the project.
import { resolve } from 'node:path';
import { Files } from '../../config/files.js';
import { ConfigError, type Problem } from '../../core/problems.js';
import { readConfiguration } from '../../gateway/configuration.js';
import { buildUnserved } from '../unserved.js';
import { type Finding, Findings } from './findings.js';
import { Project } from './java/project.js';
import { readJavaRoles } from './java/roles.js';
import { projectTable } from './project-table.js';
import { render } from './render.js';
import type { Source } from './sources.js';
import { Roles } from './spring/roles.js';
import { type ImportOptions, survey } from './survey.js';
import { tableOf } from './table/table.js';
import { both, closedBy } from './table/verdict.js';
import { readXmlRoles, XML_OF_INTEREST } from './xml/contexts.js';
import { Beans, readXml } from './xml/documents.js';

interface Imported {
  readonly yaml: string;
  readonly ruleCount: number;
  readonly gaps: readonly Finding[];
  readonly notes: readonly Finding[];
}

const MAX_REPAIRS = 3;

/** Throws `ImportError`. */
export async function importProject(sources: readonly Source[], options: ImportOptions): Promise<Imported> {
  const findings = new Findings();
  const project = new Project(sources.filter(({ file }) => file.endsWith('.java')));
  const xml = sources
    .filter(({ file, text, isNamed }) => file.endsWith('.xml') && (isNamed || XML_OF_INTEREST.test(text)))
    .map(readXml);
  const beans = new Beans(xml);
  let roles = new Roles();
  readXmlRoles(beans, roles);
  readJavaRoles(project, roles, findings);
  const application = survey(sources, beans, roles, options, findings);
  let table = projectTable({ sources, project, xml, beans }, application);

  // The loader has the last word: a rule that it refuses is closed, and if that does not help, everything is.
  for (let repairs = 0; ; repairs++) {
    const { yaml, ruleCount, rowsAt } = render(table, options.upstream, roles, application);
    const errors = await errorsIn(yaml);
    if (errors.length === 0)
      return { yaml, ruleCount, gaps: [...findings.gaps.values()], notes: [...findings.notes.values()] };
    if (repairs > MAX_REPAIRS) throw new ConfigError(errors);
    const causes = new Map(errors.flatMap(({ place, cause }) => rowsAt(place.line ?? 0).map((row) => [row, cause])));
    table = table.map((row) => {
      const cause = causes.get(row);
      if (cause === undefined) return row;
      const gap = findings.gap(row.verdict.origins.at(-1), `the gateway refuses the translation: ${cause}`);
      return { ...row, verdict: both(row.verdict, closedBy(gap)) };
    });
    if (repairs < MAX_REPAIRS) continue;
    table = tableOf([], closedBy(findings.gap(undefined, `the gateway refuses the translation: ${errors[0]?.cause}`)));
    roles = new Roles();
    application.standIns.clear();
  }
}

async function errorsIn(yaml: string): Promise<readonly Problem[]> {
  const file = 'imported.yaml';
  const files = Files.fromRecord({ [resolve(file)]: { base64: Buffer.from(yaml).toString('base64') } });
  try {
    const configuration = await readConfiguration({ file, environment: 'production', variables: {} }, files);
    const snapshot = await buildUnserved(configuration);
    await snapshot.lease.release();
    return [];
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return error.problems.filter(({ severity }) => severity === 'error');
  }
}
