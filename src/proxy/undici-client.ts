import { createRequire } from 'node:module';
import type { Client } from 'undici';

const require = createRequire(import.meta.url);
let client: typeof Client | undefined;

/** Commands that only read the configuration never pay for loading it. */
export function loadClient(): typeof Client {
  try {
    // The whole package takes five times as long to load. It is the fallback, should a later release move this file.
    client ??= require('undici/lib/dispatcher/client.js') as typeof Client;
  } catch {
    client = (require('undici') as typeof import('undici')).Client;
  }
  return client;
}
