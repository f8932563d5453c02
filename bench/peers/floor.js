// A bare pass-through on node:http and undici: no identity, no rules, no headers of its own.
import { createServer } from 'node:http';
import { Pool } from 'undici';

const { port, upstream } = JSON.parse(process.argv[2]);
const pool = new Pool(upstream, { headersTimeout: 0, bodyTimeout: 0 });

createServer((request, response) => {
  pool.dispatch(
    { method: request.method, path: request.url, headers: request.rawHeaders },
    {
      onConnect() {},
      onHeaders(status, headers, resume) {
        response.on('drain', resume).writeHead(
          status,
          headers.map((bytes) => bytes.toString('latin1')),
        );
        return true;
      },
      onData: (chunk) => response.write(chunk),
      onComplete: () => response.end(),
      onError: () => response.destroy(),
    },
  );
}).listen(port, '127.0.0.1');
