import { once } from 'node:events';
import { get, request } from 'node:http';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { serve } from '../../test/support/serve.js';
import { startBackends } from './site.js';
import { MB, readSlowly, TRANSFER_BYTES, zeros } from './transfer.js';

const SAMPLE_MS = 100;

/** Each gives the number of bytes that arrived. */
export const TRANSFERS = {
  async '2 GB upload'(url) {
    const upload = request(`${url}/upload`, { method: 'PUT', headers: { 'content-length': TRANSFER_BYTES } });
    const [[response]] = await Promise.all([once(upload, 'response'), pipeline(Readable.from(zeros()), upload)]);
    return Number(await text(response));
  },
  async '2 GB download'(url) {
    const [response] = await once(get(`${url}/download`), 'response');
    return readSlowly(response);
  },
};

/** Runs a transfer through a new gateway of one process, and watches its resident memory. */
export async function measureMemory(transfer) {
  const backends = await startBackends(1);
  const rules = [{ path: '/**', access: 'permitAll' }];
  const gateway = await serve({ routes: [{ path: '/**', upstream: backends.urls }], rules });
  const residentMb = async () => Math.round((await gateway.metric('process_resident_memory_bytes')) / MB);
  await gateway.send('/first');
  const before = await residentMb();
  let peak = before;
  const arriving = transfer(gateway.url);
  do peak = Math.max(peak, await residentMb());
  while (await Promise.race([arriving.then(() => false), sleep(SAMPLE_MS, true)]));
  await Promise.all([gateway.stop(), backends.stop()]);
  return { isWhole: (await arriving) === TRANSFER_BYTES, before, added: peak - before };
}
