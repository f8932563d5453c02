import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Resources } from '../../dist/core/resources.js';
import { databaseSchema } from '../../dist/store/open-database.js';
import { openStore, redisSchema } from '../../dist/store/open-store.js';
import { settingsOf, testContext } from '../support/context.js';

const redis = (value) => settingsOf(redisSchema, value);
const database = (value) => settingsOf(databaseSchema, value);

test('a Redis URL gives the address, the user, the database and TLS', () => {
  assert.deepEqual(redis('rediss://me:p%40ss@[::1]:7000/2').servers, {
    kind: 'single',
    address: '::1:7000',
    access: { user: 'me', password: 'p@ss', database: 2, tls: { rejectUnauthorized: true }, timeout: 2000 },
  });
  assert.equal(redis('redis://cache').servers.address, 'cache:6379');
});

test('nodes may be one text, and take their usual port', () => {
  assert.deepEqual(redis({ cluster: 'a, b:7001' }).servers.nodes, ['a:6379', 'b:7001']);
  assert.deepEqual(redis({ sentinel: { name: 'x', nodes: ['a'] } }).servers.nodes, ['a:26379']);
});

test('no settings, or an empty URL, give the in-process store', () => {
  const context = testContext();
  for (const settings of [undefined, redis(''), redis({ url: '', timeout: '1s' })]) {
    assert.equal(openStore(settings, context), openStore(undefined, context));
  }
  assert.deepEqual([openStore(undefined, context).shared, openStore(undefined, context).prefix], [false, 'gatehouse:']);
});

test('a reload keeps the store unless its settings change', () => {
  const resources = new Resources();
  const open = (value) => openStore(redis(value), testContext({ resources }));
  assert.equal(open('redis://a.invalid'), open({ url: 'redis://a.invalid:6379/0' }));
  assert.notEqual(open('redis://a.invalid'), open('redis://a.invalid/1'));
});

test('a database URL gives the dialect, the port and TLS', () => {
  const { dialect, port, password, tls } = database('mariadb://me:p%2Fw@db/shop?sslmode=require');
  assert.deepEqual([dialect, port, password, tls], ['mysql', 3306, 'p/w', { rejectUnauthorized: true }]);
  assert.equal(database({ url: 'postgresql://db/shop', password: 'x' }).port, 5432);
});

for (const [read, value, cause] of [
  [redis, {}, /exactly one/],
  [redis, { url: 'redis://a', cluster: 'b' }, /exactly one/],
  [redis, 'localhost:6379', /not a Redis URL/],
  [redis, 'redis://:hunter2/x@a', /percent-encode/],
  [redis, 'redis://hunter2:1#x@a', /percent-encode/],
  [redis, 'redis://:hunter2%@a', /percent-encode/],
  [redis, 'redis://a?password=hunter2', /not a Redis URL/],
  [redis, { cluster: 'redis://:hunter2@a' }, /host:port/],
  [redis, { cluster: 'a', database: 1 }, /only database 0/],
  [database, 'jdbc:mysql://me:hunter2@db/shop', /leave out `jdbc:`/],
  [database, 'mysql://me:12/hunter2@db/shop', /percent-encode/],
  [database, 'mysql://me:hunter2@db/shop?useSSL=true', /parameters other than/],
  [database, 'postgres://me:hunter2@db/shop?sslmode=prefer', /verify-full or disable/],
]) {
  test(`${JSON.stringify(value)} is refused with the cause and without the password`, () => {
    assert.throws(
      () => read(value),
      ({ message }) => cause.test(message) && !message.includes('hunter2'),
    );
  });
}
