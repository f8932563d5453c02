import { createServer, request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { listen } from './ports.js';

function echo(request, response, body) {
  const { method, url, headers, rawHeaders } = request;
  response.setHeader('Content-Type', 'application/json');
  response.end(JSON.stringify({ method, url, headers, rawHeaders, body: body.toString() }));
}

/** A backend that records what reaches it in `seen`, and by default answers with that as JSON. */
export async function startBackend(handle = echo) {
  const seen = [];
  const server = createServer({ maxHeaderSize: 2 ** 17 }, async (request, response) => {
    const { method, url, headers, rawHeaders } = request;
    const entry = { method, url, headers, rawHeaders };
    seen.push(entry);
    entry.body = await buffer(request).catch(() => undefined);
    if (entry.body) handle(request, response, entry.body);
  });
  const port = await listen(server);
  return {
    server,
    port,
    url: `http://127.0.0.1:${port}`,
    seen,
    stop() {
      server.close();
      server.closeAllConnections();
    },
  };
}

/** One request on its own connection. Unlike `fetch`, it sends the path exactly as given. */
export function send(origin, path, { body, json, headers = {}, ...options } = {}) {
  if (json !== undefined) {
    body = JSON.stringify(json);
    headers = { 'content-type': 'application/json', ...headers };
  }
  const method = body === undefined ? 'GET' : 'POST';
  const request = origin.startsWith('https:') ? httpsRequest : httpRequest;
  return new Promise((resolve, reject) => {
    request(origin, { method, path, headers, agent: false, ...options }, (response) => {
      const { statusCode: status, headers, rawHeaders } = response;
      buffer(response).then((bytes) => {
        const text = bytes.toString();
        resolve({ status, headers, rawHeaders, bytes, text, json: () => JSON.parse(text) });
      }, reject);
    })
      .on('error', reject)
      .end(body);
  });
}

/** Writes bytes, and gives all that comes back until the server closes, one character for each byte. */
export function sendRaw(port, bytes) {
  return new Promise((resolve) => {
    let received = '';
    const socket = connect(port, '127.0.0.1').setEncoding('latin1');
    socket.on('data', (text) => {
      received += text;
    });
    socket.on('error', () => {}).on('close', () => resolve(received));
    socket.write(bytes, 'latin1');
  });
}
