import { StartError } from '../../server/ports.js';
import { Service } from '../../server/service.js';
import { CommandError, parseCommandLine } from '../command.js';
import { CONFIGURATION_OPTIONS, CONFIGURATION_USAGE, sourceOf } from '../configuration-options.js';

export const usage = `Usage: gatehouse serve [options]

Runs the gateway, and reloads the configuration whenever its files change. The log is JSON lines on standard output.

${CONFIGURATION_USAGE}

Signals:
  SIGHUP              Reload now
  SIGTERM             Fail /readyz, serve on for server.drainDelay, let requests finish, and exit
  SIGINT (Ctrl-C)     Let requests finish, and exit; a second one exits at once`;

/** npm passes on the Ctrl-C that the terminal has already sent, so one key press can arrive twice. */
const ECHO_MS = 300;
const INTERRUPTED = 130;

export async function run(args: string[]): Promise<number> {
  const { values } = parseCommandLine(args, CONFIGURATION_OPTIONS);
  const starting = Service.start(sourceOf(values));
  // A signal that comes during the start is acted on after it.
  const onceStarted = (act: (service: Service) => unknown) => void starting.then(act, () => {});
  const stop = (drain: boolean) =>
    onceStarted(async (service) => {
      await service.stop({ drain });
      // A plugin's timer or a stuck log reader must not keep the process.
      process.exit(0);
    });

  let interruptedAt: number | undefined;
  process.on('SIGHUP', () => onceStarted((service) => service.reloader.reload('signal')));
  process.on('SIGTERM', () => stop(true));
  process.on('SIGINT', () => {
    interruptedAt ??= performance.now();
    if (performance.now() - interruptedAt > ECHO_MS) process.exit(INTERRUPTED);
    stop(false);
  });

  await starting.catch((error: unknown) => {
    throw error instanceof StartError ? new CommandError(error.message) : error;
  });
  return 0;
}
