import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { Resources } from '../../dist/core/resources.js';
import { readConfiguration } from '../../dist/gateway/configuration.js';
import { Gateway } from '../../dist/gateway/gateway.js';
import { buildSnapshot } from '../../dist/gateway/snapshot.js';
import { createHttpServer } from '../../dist/http/server.js';
import { LogWriter } from '../../dist/observe/log-writer.js';
import { createLogger } from '../../dist/observe/logger.js';
import { createMeter } from '../../dist/observe/meter.js';
import { renderMetrics } from '../../dist/observe/snapshot.js';
import { yamlOf } from './config-file.js';
import { listen } from './ports.js';
import { probesOf } from './probes.js';
import { tempFolder } from './temp.js';

/** A gateway in this process, on a free port. `config` is YAML text or plain data; `files` are put beside it. */
export async function startGateway(config, { environment = 'production', variables = {}, files = {}, port } = {}) {
  const folder = tempFolder({ ...files, 'routes.yaml': yamlOf(config) });
  const source = { file: join(folder, 'routes.yaml'), environment, variables };
  const lines = [];
  const output = new Writable({
    write(chunk, _encoding, done) {
      for (const line of chunk.toString().trimEnd().split('\n')) lines.push(JSON.parse(line));
      done();
    },
  });
  const meter = createMeter();
  const writer = new LogWriter(output, meter);
  const telemetry = { meter, log: createLogger(writer) };
  const rebuild = async (configuration) => gateway.swap(await buildSnapshot(configuration, surroundings));
  const surroundings = {
    ...telemetry,
    resources: new Resources(),
    requestRebuild: () => void rebuild(gateway.snapshot.configuration),
  };
  const gateway = new Gateway(await buildSnapshot(await readConfiguration(source), surroundings), telemetry, writer);
  const server = createHttpServer(gateway.snapshot.settings.limits, undefined, gateway.handle, gateway.onMalformed);
  port = await listen(server, port);
  const url = `http://127.0.0.1:${port}`;
  const metrics = async () => renderMetrics([await meter.snapshot()]);
  return {
    ...probesOf(url, lines, metrics),
    folder,
    gateway,
    /** Every log line so far. */
    lines,
    async reload(next) {
      writeFileSync(source.file, yamlOf(next));
      await rebuild(await readConfiguration(source));
    },
    async stop() {
      server.close();
      gateway.streams.closeAll();
      server.closeAllConnections();
      await gateway.close();
    },
  };
}
