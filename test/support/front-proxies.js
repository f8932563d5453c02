// Real nginx, Caddy and Traefik, running the snippets that the manual shows with only their addresses and host names changed.
import { join } from 'node:path';
import { send } from './http.js';
import { read } from './manual.js';
import { freePort, isListening } from './ports.js';
import { findProgram, needs, needsFromConda, startProgram } from './programs.js';
import { tempFolder } from './temp.js';
import { until } from './wait.js';

const TEMP_PATHS = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);

const PROXIES = {
  nginx: {
    language: 'nginx',
    whole: (snippet, port, more) =>
      `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
       http { access_log off; ${TEMP_PATHS.join(' ')} ${more} ${snippet.replace('listen 80;', `listen 127.0.0.1:${port};`)} }`,
    args: (folder) => ['-p', folder, '-c', join(folder, 'config')],
  },
  caddy: {
    language: 'caddyfile',
    whole: (snippet, port) =>
      `{\nadmin off\nauto_https off\n}\n${snippet.replace('app.example.com {', `http://:${port} {\nbind 127.0.0.1`)}`,
    args: (folder) => ['run', '--adapter', 'caddyfile', '--config', join(folder, 'config')],
  },
  traefik: {
    language: 'yaml title="traefik-dynamic.yaml"',
    file: 'dynamic.yaml',
    whole: (snippet) => snippet.replaceAll('Host(`app.example.com`)', 'HostRegexp(`.`)'),
    args: (folder, port, more) => [
      '--global.checkNewVersion=false',
      '--global.sendAnonymousUsage=false',
      `--entryPoints.web.address=127.0.0.1:${port}`,
      `--providers.file.filename=${join(folder, 'dynamic.yaml')}`,
      '--providers.file.watch=false',
      ...(more.match(/\S+/g) ?? []),
    ],
    // It listens before it has its routers.
    isReady: async (port) => (await send(`http://127.0.0.1:${port}`, '/_auth/login')).status !== 404,
  },
};

export const needsProxy = (name) => (name === 'traefik' ? needsFromConda(name) : needs(findProgram(name), name));

/** `more` goes into nginx's `http` block, or on Traefik's command line. */
export async function startProxy(name, { questions, gateway, backend }, more = '') {
  const { language, whole, args, file = 'config', isReady = isListening } = PROXIES[name];
  const ports = { 9091: questions, 8080: gateway, 3000: backend };
  const [, shown] = new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'ms').exec(read('docs/forward-auth.md'));
  const snippet = shown.replace(/(?<=127\.0\.0\.1:)\d+/g, (port) => ports[port]);
  const port = await freePort();
  const folder = tempFolder({ [file]: whole(snippet, port, more) });
  const env = { HOME: folder, XDG_CONFIG_HOME: folder, XDG_DATA_HOME: folder };
  const program = startProgram(findProgram(name), args(folder, port, more), { cwd: folder, env });
  await until(() => program.child.exitCode !== null || isReady(port), `${name} to listen`);
  if (program.child.exitCode !== null) throw new Error(`${name} did not start:\n${program.stdout}${program.stderr}`);
  return { port, url: `http://127.0.0.1:${port}`, stop: () => program.stop() };
}
