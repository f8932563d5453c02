import { codeOf, messageOf } from '../../core/errors.js';
import { describeFinding } from '../../tools/import/findings.js';
import { importProject } from '../../tools/import/import.js';
import { readSources } from '../../tools/import/sources.js';
import { versionOf } from '../../tools/import/spring/versions.js';
import { ImportError } from '../../tools/import/survey.js';
import { count } from '../../tools/wording.js';
import { parseCommandLine, UsageError } from '../command.js';

export const usage = `Usage: gatehouse import PATH... --upstream URL [options]

Prints a configuration with the rules of a Spring project, or of single XML, Java and properties files.
What cannot be translated is closed, marked UNTRANSLATED and listed on standard error; the exit code is then 1.

  --upstream URL             Where the application listens
  --spring-security VERSION  Such as 5.8 (default: what the files tell, and where they do not, the stricter reading)
  --profile NAME             An active Spring profile; repeat it, or separate by commas
  --context-path PATH        Where the application is mounted (default: from its settings)`;

const OPTIONS = {
  upstream: { type: 'string' },
  'spring-security': { type: 'string' },
  profile: { type: 'string', multiple: true },
  'context-path': { type: 'string' },
} as const;

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseCommandLine(args, OPTIONS, { maxPositionals: Infinity });
  const { upstream = '', profile, 'spring-security': version, 'context-path': contextPath } = values;
  if (positionals.length === 0) throw new UsageError('Name a project folder, or files');
  if (!/^https?:\/\/[^\s@?#*()]+$/i.test(upstream) || !URL.canParse(upstream)) {
    throw new UsageError('--upstream takes the URL of the application, such as http://127.0.0.1:8081');
  }
  const springSecurity = versionOf(version);
  if (version !== undefined && !springSecurity) throw new UsageError('--spring-security takes a version, such as 5.8');
  const profiles = profile?.flatMap((list) => list.split(',').map((name) => name.trim()));

  try {
    const { yaml, ruleCount, gaps, notes } = await importProject(readSources(positionals), {
      upstream,
      springSecurity,
      profiles,
      contextPath,
    });
    process.stdout.write(yaml);
    for (const note of notes) console.error(`note: ${describeFinding(note)}`);
    for (const gap of gaps) console.error(`untranslated: ${describeFinding(gap)}`);
    console.error(`${count(ruleCount, 'rule')}, ${gaps.length} untranslated`);
    return gaps.length > 0 ? 1 : 0;
  } catch (error) {
    if (error instanceof ImportError) throw new UsageError(error.message);
    if (!(error instanceof Error && 'path' in error)) throw error;
    throw new UsageError(
      `Cannot read ${error.path}: ${codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error)}`,
    );
  }
}
