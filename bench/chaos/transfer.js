import { setTimeout as sleep } from 'node:timers/promises';

export const MB = 2 ** 20;
export const TRANSFER_BYTES = 2048 * MB;
const READER = { bytesPerSecond: 100 * MB, stallMs: 5000 };

export function* zeros() {
  const chunk = Buffer.alloc(MB);
  for (let sent = 0; sent < TRANSFER_BYTES; sent += chunk.length) yield chunk;
}

/** Reads nothing at first, and then at a limited rate. Gives the number of bytes. */
export async function readSlowly(stream) {
  await sleep(READER.stallMs);
  const began = performance.now();
  let bytes = 0;
  for await (const chunk of stream) {
    bytes += chunk.length;
    const aheadMs = (bytes / READER.bytesPerSecond) * 1000 - (performance.now() - began);
    if (aheadMs > 10) await sleep(aheadMs);
  }
  return bytes;
}
