// A backend in its own process, so that it can be killed. It prints a line for each request that should not have come.
import { writeSync } from 'node:fs';
import { createServer } from 'node:http';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { readSlowly, zeros } from './transfer.js';

async function answer(request, response) {
  const { url, headers } = request;
  if (headers['x-forbidden']) writeSync(1, `${url}\n`);
  if (url === '/upload') response.end(String(await readSlowly(request)));
  else if (url === '/download') await pipeline(Readable.from(zeros()), response);
  else response.end(`${headers['x-auth-user'] ?? ''} ${url} ${await text(request)}`);
}

createServer({ requestTimeout: 0 }, (request, response) =>
  answer(request, response).catch(() => response.destroy()),
).listen(Number(process.argv[2]), '127.0.0.1');
