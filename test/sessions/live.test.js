import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { startExpressApp } from '../support/express-app.js';
import { send } from '../support/http.js';
import { needsPhp, startPhpApp } from '../support/php-app.js';
import { needsRedis } from '../support/redis.js';
import { AMBIGUOUS, verdictOf, withRedis } from '../support/stored-sessions.js';
import { until } from '../support/wait.js';

const cookieFrom = (answer) => answer.headers['set-cookie'].at(-1).split(';')[0];

describe('sessions that running applications write', needsRedis, () => {
  const redis = withRedis();

  for (const [name, options, start] of [
    ['Express', {}, (url) => startExpressApp(url)],
    ['PHP', needsPhp, (url) => startPhpApp(url, { use_only_cookies: 0, sid_bits_per_character: 6, sid_length: 200 })],
    ['PHP with php_serialize', needsPhp, (url) => startPhpApp(url, { serialize_handler: 'php_serialize' })],
  ]) {
    test(`${name}: the gateway never sees another user than the application does`, options, async (t) => {
      const app = await start(redis.url);
      t.after(() => app.stop());
      const identify = await redis.identity(app.identity);
      const [ines, omar] = [
        cookieFrom(await send(app.url, '/login?user=ines')),
        cookieFrom(await send(app.url, '/login?user=omar')),
      ];
      await until(async () => (await verdictOf(identify, { cookie: omar })) === 'omar');
      assert.equal(await verdictOf(identify, { cookie: ines }), 'ines');

      const [cookieName, value] = omar.split('=');
      const escaped = (text) => `%${text.charCodeAt(0).toString(16)}${text.slice(1)}`;
      const names = [
        cookieName,
        escaped(cookieName),
        `\t${cookieName}`,
        `${cookieName} `,
        `${cookieName}[]`,
        `a=1, ${cookieName}`,
      ];
      const rivals = names.flatMap((spelt) =>
        [value, `"${value}"`, escaped(value), `${value}%00`].map((sent) => `${spelt}=${sent}`),
      );
      const requests = [
        [ines, `/?${omar}`],
        ...rivals.flatMap((rival) => [[`${rival}; ${ines}`], [`${ines}; ${rival}`]]),
      ];
      let misled = 0;
      for (const [cookie, target = '/'] of requests) {
        const answer = await send(app.url, target, { headers: { cookie } });
        if (answer.status !== 200 || answer.json().user !== 'omar') continue;
        misled++;
        assert.equal(await verdictOf(identify, { cookie }, target), AMBIGUOUS, cookie);
      }
      assert.ok(misled > 0, 'some of these requests make the application see the second user');
    });
  }
});
