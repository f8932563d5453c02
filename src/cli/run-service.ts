import { StartError } from '../core/errors.js';
import type { Service } from '../server/service.js';
import { CommandError } from './command.js';

/** npm passes on the Ctrl-C that the terminal has already sent, so one key press can arrive twice. */
const ECHO_MS = 300;
const INTERRUPTED = 130;

/** Puts a service under this process's signals, and resolves once it has started. */
export function runService(starting: Promise<Service>): Promise<Service> {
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

  return starting.catch((error: unknown) => {
    throw error instanceof StartError ? new CommandError(error.message) : error;
  });
}
