// nginx in its two parts: the backend of every contender, and with Lua a contender itself.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findProgram } from '../../test/support/programs.js';
import { tempFolder } from '../../test/support/temp.js';
import { BODY, JAVA_LONG_HEAD, SECURITY_HEADERS, SPRING_KEY_PREFIX } from './workload.js';

const MODULES = ['ndk_http_module', 'ngx_http_lua_module'].map((name) => `/usr/lib/nginx/modules/${name}.so`);
const PEERS = fileURLToPath(new URL('../peers', import.meta.url));

export const missingLuaPackages = Object.entries({
  'libnginx-mod-http-lua': MODULES[1],
  'lua-nginx-redis': '/usr/share/lua/5.1/nginx/redis.lua',
  'lua-cjson': '/usr/share/lua/5.1/cjson',
}).flatMap(([name, path]) => (existsSync(path) ? [] : name));

const hasLua = missingLuaPackages.length === 0;

/** One process without a master, so that its CPU time and memory are all there is. */
function command(http) {
  const config = `
    ${hasLua ? MODULES.map((path) => `load_module ${path};`).join('\n') : ''}
    daemon off; master_process off; pid nginx.pid; pcre_jit on;
    events { worker_connections 4096; }
    http {
      access_log off; keepalive_requests 1000000000; keepalive_timeout 1h;
      ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${kind};`).join(' ')}
      ${http}
    }`;
  const folder = tempFolder({ 'nginx.conf': config });
  return [findProgram('nginx'), '-p', folder, '-e', 'stderr', '-c', join(folder, 'nginx.conf')];
}

/** As Spring Session does, it writes the time of access before it answers. */
const rewritingServer = (port, redisPort) => `
  server {
    listen 127.0.0.1:${port};
    location / {
      content_by_lua_block {
        local redis = require("nginx.redis"):new()
        assert(redis:connect("127.0.0.1", ${redisPort}, { pool_size = 128 }))
        local key = "${SPRING_KEY_PREFIX}" .. ngx.decode_base64(ngx.var.cookie_SESSION)
        local now, bytes = ngx.now() * 1000, {}
        for i = 8, 1, -1 do bytes[i], now = math.floor(now % 256), math.floor(now / 256) end
        assert(redis:hset(key, "lastAccessedTime", ngx.decode_base64("${JAVA_LONG_HEAD}") .. string.char(unpack(bytes))))
        redis:set_keepalive(60000)
        ngx.header.content_length = ${BODY.length}
        ngx.print('${BODY}')
      }
    }
  }`;

export const backendCommand = ({ port, rewritingPort, redisPort, keySet }) =>
  command(`
    default_type application/json;
    server {
      listen 127.0.0.1:${port};
      location / { return 200 '${BODY}'; }
      location = /jwks { return 200 '${JSON.stringify(keySet)}'; }
    }
    ${hasLua ? rewritingServer(rewritingPort, redisPort) : ''}`);

export function proxyCommand({ port, upstream, redisPort, rules }) {
  const roleSets = rules.map(({ roles }) => `{ ${roles.map((role) => `${role} = true`).join(', ')} }`);
  const locations = rules.map(
    ({ prefix }, index) => `
      location ${prefix} {
        access_by_lua_block { authorize(${redisPort}, roles[${index + 1}]) }
        proxy_pass http://backend;
      }`,
  );
  return command(`
    lua_package_path "${PEERS}/?.lua;;";
    init_by_lua_block {
      authorize = require "authorize"
      roles = { ${roleSets.join(',\n')} }
    }
    upstream backend { server ${new URL(upstream).host}; keepalive 128; keepalive_requests 1000000000; }
    server {
      listen 127.0.0.1:${port};
      set $auth_user ""; set $auth_authorities "";
      proxy_http_version 1.1;
      proxy_set_header Connection "";
      proxy_set_header Host $http_host;
      proxy_set_header X-Auth-User $auth_user;
      proxy_set_header X-Auth-Authorities $auth_authorities;
      proxy_set_header X-Request-Id $request_id;
      proxy_set_header X-Forwarded-For $remote_addr;
      proxy_set_header X-Forwarded-Host $http_host;
      proxy_set_header X-Forwarded-Proto $scheme;
      ${Object.entries(SECURITY_HEADERS)
        .map(([name, value]) => `add_header ${name} ${value} always;`)
        .join('\n')}
      location / { return 403; }
      ${locations.join('')}
    }`);
}
