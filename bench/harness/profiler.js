// Loaded into the gateway by --profile. One SIGUSR2 starts the profiler, and the next prints the profile as a line.
import { writeSync } from 'node:fs';
import { Session } from 'node:inspector/promises';

const session = new Session();
let isRunning = false;

process.on('SIGUSR2', async () => {
  isRunning = !isRunning;
  if (isRunning) {
    session.connect();
    await session.post('Profiler.enable');
    await session.post('Profiler.start');
  } else {
    const { profile } = await session.post('Profiler.stop');
    writeSync(2, `PROFILE ${JSON.stringify(profile)}\n`);
    session.disconnect();
  }
});
