import { Service } from '../../server/service.js';
import { parseCommandLine } from '../command.js';
import { CONFIGURATION_OPTIONS, CONFIGURATION_USAGE, sourceOf } from '../configuration-options.js';
import { runService } from '../run-service.js';

export const usage = `Usage: gatehouse serve [options]

Runs the gateway, and reloads the configuration whenever its files change. The log is JSON lines on standard output.

${CONFIGURATION_USAGE}

Signals:
  SIGHUP              Reload now
  SIGTERM             Fail /readyz, serve on for server.drainDelay, let requests finish, and exit
  SIGINT (Ctrl-C)     Let requests finish, and exit; a second one exits at once`;

export async function run(args: string[]): Promise<number> {
  const { values } = parseCommandLine(args, CONFIGURATION_OPTIONS);
  await runService(Service.start(sourceOf(values)));
  return 0;
}
