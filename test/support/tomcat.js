import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { send } from './http.js';
import { freePort } from './ports.js';
import { findProgram, needs, startProgram } from './programs.js';
import { tempFolder } from './temp.js';
import { until } from './wait.js';

const HOME = '/usr/share/tomcat10';
const java = findProgram('java');
export const needsTomcat = needs(java && existsSync(join(HOME, 'bin/bootstrap.jar')), 'tomcat10');

const serverXml = (connectors) => `
<Server port="-1">
  <Service name="Catalina">
    ${connectors.join('\n')}
    <Engine name="Catalina" defaultHost="localhost"><Host name="localhost" appBase="webapps" autoDeploy="false"/></Engine>
  </Service>
</Server>`;

/**
 * A throwaway Tomcat with its stock settings, and `files` as its root application. It has one connector for each entry
 * of `connectors`, with those XML attributes, and `urls` has the same keys.
 */
export async function startTomcat(files, connectors) {
  const urls = {};
  const elements = [];
  for (const [name, attributes] of Object.entries(connectors)) {
    const port = await freePort();
    urls[name] = `http://127.0.0.1:${port}`;
    elements.push(`<Connector address="127.0.0.1" port="${port}" ${attributes}/>`);
  }
  const stock = (name) => [`conf/${name}`, readFileSync(join(HOME, 'etc', name))];
  const base = tempFolder({
    ...Object.fromEntries(['web.xml', 'catalina.properties'].map(stock)),
    ...Object.fromEntries(Object.entries(files).map(([name, text]) => [`webapps/ROOT/${name}`, text])),
    'conf/server.xml': serverXml(elements),
    'conf/context.xml': '<Context><JarScanner scanClassPath="false"/></Context>',
  });
  const program = startProgram(java, [
    ...['-Xmx256m', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-XX:-UsePerfData'],
    ...[`-Dcatalina.home=${HOME}`, `-Dcatalina.base=${base}`, `-Djava.io.tmpdir=${base}`],
    ...['-cp', `${HOME}/bin/bootstrap.jar:${HOME}/bin/tomcat-juli.jar`, 'org.apache.catalina.startup.Bootstrap'],
  ]);
  try {
    for (const url of Object.values(urls)) await until(() => send(url, '/'), 'Tomcat to answer', 90_000);
  } catch (error) {
    await program.stop();
    throw new Error(`Tomcat did not start:\n${program.stderr}`, { cause: error });
  }
  return { urls, stop: () => program.stop() };
}
