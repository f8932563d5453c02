import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../support/cli.js';
import { listen } from '../support/ports.js';
import { findProgram, needsFromConda, startProgram } from '../support/programs.js';
import { tempFolder } from '../support/temp.js';

test(
  'Compose accepts the example, in which the gateway is the only way in',
  needsFromConda('docker-compose'),
  async (t) => {
    // It stands where the engine would, so that the machine's own is never asked.
    let calls = 0;
    const engine = createServer((socket) => {
      calls += 1;
      socket.destroy();
    });
    t.after(() => engine.close());
    const env = { HOME: tempFolder(), DOCKER_HOST: `tcp://127.0.0.1:${await listen(engine)}` };
    const options = { cwd: join(ROOT, 'examples/compose'), env };
    const program = startProgram(findProgram('docker-compose'), ['config', '--format=json'], options);
    assert.deepEqual([await program.exited, program.stderr, calls], [0, '', 0]);

    const { services, networks } = JSON.parse(program.stdout);
    const { gateway, ...others } = services;
    assert.ok(existsSync(join(gateway.build.context, gateway.build.dockerfile)));
    assert.ok(existsSync(join(gateway.volumes[0].source, 'routes.yaml')));
    for (const port of gateway.ports) assert.equal(port.host_ip, '127.0.0.1');
    for (const [name, service] of Object.entries(others)) {
      assert.equal(service.ports, undefined, name);
      for (const network of Object.keys(service.networks)) {
        const members = Object.keys(services).filter((member) => network in services[member].networks);
        assert.deepEqual([networks[network].internal, members.sort()], [true, [name, 'gateway'].sort()]);
      }
    }
  },
);
