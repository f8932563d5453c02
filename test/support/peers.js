// Backends and clients for either side of a proxy. Each ends with its test.
import { createServer as createHttpBackend } from 'node:http';
import { connect, createServer } from 'node:net';
import { startBackend } from './http.js';
import { listen } from './ports.js';

/** Listens until the test ends. `sockets` holds the connections that are open, and `accepted` counts all. */
export async function runServer(t, server, port = 0) {
  const running = { server, sockets: new Set(), accepted: 0 };
  server.on('connection', (socket) => {
    running.accepted++;
    running.sockets.add(socket.on('error', () => {}).on('close', () => running.sockets.delete(socket)));
  });
  running.port = await listen(server, port);
  running.url = `http://127.0.0.1:${running.port}`;
  running.stop = () => {
    server.close();
    for (const socket of running.sockets) socket.destroy();
  };
  t.after(running.stop);
  return running;
}

export async function echoBackend(t, handle) {
  const backend = await startBackend(handle);
  t.after(backend.stop);
  return backend;
}

/** A backend that is handed each request before its body. */
export const httpBackend = (t, handle, port) => runServer(t, createHttpBackend(handle), port);

/** A backend that writes its own bytes. `answer` gets each request head, and its number on that socket. */
export async function rawBackend(t, answer) {
  const heads = [];
  const server = createServer((socket) => {
    let count = 0;
    socket.setDefaultEncoding('latin1').on('data', (bytes) => {
      const head = bytes.toString('latin1');
      if (!/^[A-Z]+ \S+ HTTP/.test(head)) return;
      heads.push(head);
      if (typeof answer === 'string') socket.write(answer);
      else answer(socket, head, ++count);
    });
  });
  return Object.assign(await runServer(t, server), { heads });
}

/** A client that writes its own bytes. What it receives gathers in `received`, one character for each byte. */
export function rawClient(t, { port }, bytes) {
  const socket = connect(port, '127.0.0.1').setDefaultEncoding('latin1').setEncoding('latin1');
  socket.received = '';
  socket
    .on('error', () => {})
    .on('data', (text) => {
      socket.received += text;
    });
  if (bytes) socket.write(bytes);
  t.after(() => socket.destroy());
  return socket;
}

export const head = (line, ...headers) => [`${line} HTTP/1.1`, 'Host: app.test', ...headers, '', ''].join('\r\n');

/** The `Name: value` lines of a raw header list whose names match. */
export function lines(rawHeaders, pattern = /./) {
  return rawHeaders.flatMap((name, i) => (i % 2 === 0 && pattern.test(name) ? `${name}: ${rawHeaders[i + 1]}` : []));
}

/** Writes until `total` bytes have gone or the stream closes, minding back-pressure. `sent` says how far it is. */
export function pump(stream, total) {
  const chunk = Buffer.alloc(2 ** 16, 'x');
  const progress = { sent: 0, isBlocked: false };
  const write = () => {
    progress.isBlocked = false;
    while (progress.sent < total && !progress.isBlocked) {
      progress.sent += chunk.length;
      progress.isBlocked = !stream.write(chunk);
    }
    if (progress.sent >= total) stream.off('drain', write).end();
  };
  stream.on('drain', write);
  write();
  return progress;
}
