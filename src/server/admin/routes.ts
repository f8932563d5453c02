import { METRICS_CONTENT_TYPE } from '../../observe/snapshot.js';
import { CONSOLE_ROUTES } from './console-routes.js';
import { type AdminContext, type AdminRoute, json } from './route.js';
import { SESSION_ROUTES } from './session-routes.js';

export const ADMIN_ROUTES: readonly AdminRoute[] = [
  { method: 'GET', path: '/healthz', access: 'public', reply: () => json({ status: 'ok' }) },
  {
    method: 'GET',
    path: '/readyz',
    access: 'public',
    async reply({ whyNotReady }) {
      const reasons = await whyNotReady();
      return reasons.length === 0 ? json({ status: 'ready' }) : json({ status: 'not ready', reasons }, 503);
    },
  },
  {
    method: 'GET',
    path: '/metrics',
    access: 'public',
    reply: async ({ metrics }) => ({ status: 200, type: METRICS_CONTENT_TYPE, body: await metrics() }),
  },
  { method: 'GET', path: '/api/status', access: 'token', reply: async (context) => json(await statusOf(context)) },
  {
    method: 'POST',
    path: '/api/reload',
    access: 'token',
    async reply({ reloader }) {
      const result = await reloader.reload('api');
      return json(result, result.ok ? 200 : 422);
    },
  },
  {
    method: 'POST',
    path: '/api/refresh',
    access: 'token',
    async reply({ crew }) {
      await crew.askOne('refreshRuleTables');
      return json({ ok: true }, 202);
    },
  },
  ...SESSION_ROUTES,
  ...CONSOLE_ROUTES,
];

async function statusOf({ crew, reloader: { configuration, report }, whyNotReady }: AdminContext) {
  const [reasons, workers] = await Promise.all([whyNotReady(), crew.askAll('status')]);
  return {
    ready: reasons.length === 0,
    whyNotReady: reasons,
    pid: process.pid,
    environment: configuration.environment,
    shadow: configuration.settings.shadow,
    loadedAt: report.loadedAt,
    lastReload: report.last ?? null,
    needsRestart: report.needsRestart,
    workers,
  };
}
