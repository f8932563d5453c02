// The page and what it loads. None of it holds data, so it is served without the token.
import { readFile } from 'node:fs/promises';
import type { AdminRoute, Reply } from '../admin/route.js';
import { ICON, PAGE } from './page.js';
import { STYLE } from './style.js';

/** The modules in `browser/`. */
const SCRIPTS = ['main', 'api', 'dom', 'chart', 'overview', 'refusals', 'status', 'rules', 'trial', 'sessions'];

const HEADERS = {
  'Content-Security-Policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    // No text can become markup, whatever the scripts do.
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; '),
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'no-referrer',
};

function file(path: string, type: string, read: () => string | Promise<Buffer>): AdminRoute {
  const reply = async (): Promise<Reply> => ({
    status: 200,
    type: `${type}; charset=utf-8`,
    body: await read(),
    headers: HEADERS,
  });
  return { method: 'GET', path, access: 'page', reply };
}

export const CONSOLE_FILES: readonly AdminRoute[] = [
  file('/', 'text/html', () => PAGE),
  file('/console', 'text/html', () => PAGE),
  // The page's links are relative, so that it works under any prefix of a proxy.
  {
    method: 'GET',
    path: '/console/',
    access: 'page',
    reply: () => ({ status: 302, type: 'text/plain', body: '', headers: { Location: '../console' } }),
  },
  file('/console/style.css', 'text/css', () => STYLE),
  file('/console/icon.svg', 'image/svg+xml', () => ICON),
  ...SCRIPTS.map((name) =>
    file(`/console/${name}.js`, 'text/javascript', () => readFile(new URL(`browser/${name}.js`, import.meta.url))),
  ),
];
