import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { freePort, isListening } from './ports.js';
import { findProgram, needs, startProgram } from './programs.js';
import { tempFolder } from './temp.js';
import { until } from './wait.js';

const php = findProgram('php');
export const needsPhp = needs(php && spawnSync(php, ['--ri', 'redis']).status === 0, php ? 'php-redis' : 'php-cli');

const APP = `<?php
session_start();
$path = parse_url($_SERVER['REQUEST_URI'], PHP_URL_PATH);
if ($path === '/login') {
    session_regenerate_id(true);
    $_SESSION = ['username' => $_GET['user'], 'roles' => array_filter(explode(',', $_GET['roles'] ?? ''))];
} elseif ($path === '/logout') {
    $_SESSION = [];
    session_destroy();
}
header('Content-Type: application/json');
echo json_encode(['user' => $_SESSION['username'] ?? null, 'forwardedUser' => $_SERVER['HTTP_X_AUTH_USER'] ?? null]);
`;

/**
 * A real PHP application whose phpredis handler keeps its sessions in the Redis at `redisUrl`. `ini` holds more
 * `session.*` settings. `/login?user=NAME&roles=A,B` signs in, `/logout` signs out, and any other page says who the
 * user is.
 */
export async function startPhpApp(redisUrl, ini = {}) {
  const port = await freePort();
  const settings = { save_handler: 'redis', save_path: `"tcp://${new URL(redisUrl).host}"`, ...ini };
  const flags = Object.entries(settings).flatMap(([name, value]) => ['-d', `session.${name}=${value}`]);
  const script = join(tempFolder({ 'index.php': APP }), 'index.php');
  const program = startProgram(php, [...flags, '-d', 'display_errors=0', '-S', `127.0.0.1:${port}`, script]);
  await until(() => isListening(port), 'php to listen');
  return {
    url: `http://127.0.0.1:${port}`,
    identity: { type: 'php-session', name: 'username' },
    stop: () => program.stop(),
  };
}
