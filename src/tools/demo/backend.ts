// Plays the old application: it checks nothing, and tells anyone everything.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import { escapeHtml } from '../../http/problem-page.js';

const ACCOUNT = { id: 1, owner: 'alice', iban: 'DE89370400440532013000', balance: 1520.75 };
const LINKS = {
  '/users/bob': 'for bob, and for admins',
  '/admin/users': 'for admins',
  '/accounts/1': "alice's account; others see its IBAN masked",
  '/_auth/login': 'sign in as alice or bob, with the password demo',
  '/_auth/logout': 'sign out',
};

function homePage(user: string | null): string {
  const links = Object.entries(LINKS).map(([path, note]) => `<li><a href="${path}">${path}</a>: ${note}</li>`);
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>Sample backend</title>
<body style="font: 1rem/1.7 system-ui; max-width: 40rem; margin: 3rem auto; padding: 0 1rem">
<h1>Sample backend</h1>
<p>Gatehouse says that you are ${user === null ? 'not signed in' : `<b>${escapeHtml(user)}</b>`}.</p>
<ul>${links.join('')}</ul>
`;
}

function answerTo({ url = '/', headers }: IncomingMessage): { type: string; body: string } {
  const user = headers['x-auth-user']?.toString() ?? null;
  const [path = '/'] = url.split('?', 1);
  if (path === '/') return { type: 'text/html; charset=utf-8', body: homePage(user) };
  const data = path.startsWith('/accounts/') ? ACCOUNT : { path, user, authorities: headers['x-auth-authorities'] };
  return { type: 'application/json', body: `${JSON.stringify(data)}\n` };
}

/** On a free loopback port. It does not keep the process alive. */
export async function startSampleBackend(): Promise<Server> {
  const server = createServer((request, response) => {
    const { type, body } = answerTo(request);
    response.writeHead(200, { 'Content-Type': type }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.unref();
}
