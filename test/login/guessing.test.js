import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Authenticator } from '../../dist/login/authenticator.js';
import { ALICE, BOB, cookiesOf, SESSION, startLogin, visitor } from '../support/login.js';
import { until } from '../support/wait.js';

const from = (host) => ({ 'x-forwarded-for': `192.0.2.${host}` });
const WRONG = { ...ALICE, password: 'wrong' };

/** How many attempts fail in the usual way before the first 429. */
async function failuresUntilThrottled(attempt) {
  for (let count = 0; count < 200; count++) if ((await attempt(count)).status === 429) return count;
  return Infinity;
}

test('an unknown user gets the answers of a wrong password, throttling included', async (t) => {
  const { logIn } = await startLogin(t);
  for (let round = 0; round < 10; round++) {
    const answers = [await logIn(WRONG, from(1)), await logIn({ ...WRONG, username: 'nobody' }, from(2))];
    const [known, unknown] = answers.map((answer) => ({ ...answer.json(), requestId: '' }));
    assert.deepEqual(unknown, known);
    assert.equal(known.code, round < 8 ? 'bad_credentials' : 'too_many_attempts');
  }
});

test('one stranger is shut out, in every spelling of the name, and the user is not', async (t) => {
  const { logIn, metric } = await startLogin(t);
  const spellings = ['alice', 'ALICE', ' Álice', 'ali\u200bce'];
  assert.equal(await failuresUntilThrottled((n) => logIn({ ...WRONG, username: spellings[n % 4] }, from(1))), 8);
  for (let more = 0; more < 20; more++) await logIn(WRONG, from(1));
  const { status, headers } = await logIn(ALICE, from(1));
  assert.ok(status === 429 && headers['retry-after'] > 0 && headers['retry-after'] <= 300);
  assert.equal((await logIn(ALICE, from(2))).status, 200);
  assert.equal(await metric('gatehouse_logins_total', { result: 'bad_credentials' }), 8);
});

test('guesses from many addresses are throttled, while the user gets in from a familiar one', async (t) => {
  const { logIn } = await startLogin(t);
  await logIn(ALICE, from(200));
  assert.equal(await failuresUntilThrottled((n) => logIn(WRONG, from(n))), 18);
  assert.equal((await logIn(ALICE, from(200))).status, 200);
  assert.equal((await logIn(ALICE, from(201))).status, 429);
});

test('one address is throttled across names, even if it signs in to its own account in between', async (t) => {
  const { logIn } = await startLogin(t);
  const spray = (n, host) => logIn({ username: `user${n}`, password: 'x' }, from(host));
  assert.equal(await failuresUntilThrottled((n) => spray(n, 1)), 18);
  const withBreaks = async (n) => (n % 10 || (await logIn(BOB, from(2)))) && spray(n, 2);
  assert.equal(await failuresUntilThrottled(withBreaks), 90);
});

test('in a browser that they have used, no stranger keeps a user out, not even at the same address', async (t) => {
  const { logIn, send } = await startLogin(t);
  const browser = { 'sec-fetch-site': 'same-origin' };
  const markOf = async (user) =>
    `${SESSION}_seen=${cookiesOf(await logIn(user, { ...browser, ...from(200) }))[`${SESSION}_seen`]}`;
  const [cookie, second, bobs] = [await markOf(ALICE), await markOf(ALICE), await markOf(BOB)];
  assert.equal(await failuresUntilThrottled(() => logIn(WRONG, from(200))), 8);
  assert.equal(await failuresUntilThrottled((n) => logIn(WRONG, from(n))), 18);
  for (const host of [200, 201]) {
    assert.equal((await logIn(ALICE, { cookie: bobs, ...from(host) })).status, 429);
    assert.equal((await logIn(ALICE, { cookie, ...browser, ...from(host) })).status, 200);
  }
  assert.equal((await send('/page', { headers: { cookie } })).status, 401);
  assert.equal(await failuresUntilThrottled((n) => logIn(WRONG, { cookie: n % 2 ? cookie : second, ...from(n) })), 8);
});

test("an office's address stays open to those who have used it, and their success opens it to newcomers", async (t) => {
  const { logIn } = await startLogin(t);
  await logIn(ALICE);
  assert.equal(await failuresUntilThrottled((n) => logIn({ username: `user${n}`, password: 'x' })), 18);
  const statuses = [await logIn(BOB), await logIn(ALICE), await logIn(BOB)].map(({ status }) => status);
  assert.deepEqual(statuses, [429, 200, 200]);
});

test('a failure is counted before its time is evened out, and a withheld success takes that time too', async () => {
  for (const [matches, first] of [
    [false, 'failed'],
    [true, 'withheld'],
  ]) {
    const steps = [];
    const attempt = {
      failed: async () => steps.push('failed'),
      succeeded: () => Promise.reject(steps.push('withheld')),
    };
    const authenticator = new Authenticator(
      { find: async () => ({ principal: { name: 'alice' } }) },
      { check: async () => ({ matches, evenOut: async () => steps.push('evened out') }) },
      { begin: async () => attempt },
    );
    await assert.rejects(authenticator.authenticate(undefined, ALICE));
    assert.deepEqual(steps, [first, 'evened out']);
  }
});

test('a success ends a run of failures, and so does time', async (t) => {
  const { logIn, reloadLogin } = await startLogin(t, { throttle: { attempts: 2 } });
  for (let round = 0; round < 3; round++) {
    assert.deepEqual([(await logIn(WRONG)).status, (await logIn(ALICE)).status], [401, 200]);
  }
  await reloadLogin({ throttle: { attempts: 1, window: '200ms' } });
  await until(async () => (await logIn(WRONG)).status === 429);
  await until(async () => (await logIn(ALICE)).status === 200);
});

const answerTo = ({ gateway }, id) => gateway.snapshot.store.get(`${gateway.snapshot.store.prefix}captcha:${id}`);

async function solved(gateway) {
  const { id, image } = (await gateway.send('/_auth/captcha')).json();
  return { image, captchaId: id, captcha: await answerTo(gateway, id) };
}

test('a captcha is only pixels, and is good for one try until it expires', async (t) => {
  const gateway = await startLogin(t, { captcha: 'always' });
  const codeOf = async (more) => (await gateway.logIn({ ...ALICE, ...more })).json().code;
  assert.equal(await codeOf({}), 'captcha_required');

  const { image, ...first } = await solved(gateway);
  const png = Buffer.from(image.replace('data:image/png;base64,', ''), 'base64');
  const chunks = [];
  for (let at = 8; at < png.length; at += 12 + png.readUInt32BE(at))
    chunks.push(png.toString('latin1', at + 4, at + 8));
  assert.deepEqual(chunks, ['IHDR', 'IDAT', 'IEND']);
  assert.equal(await codeOf({ ...first, captcha: Number(first.captcha) }), undefined);
  assert.equal(await codeOf(first), 'captcha_wrong');

  const second = await solved(gateway);
  assert.equal(await codeOf({ ...second, captcha: '1000' }), 'captcha_wrong');
  assert.equal(await codeOf(second), 'captcha_wrong');

  await gateway.reloadLogin({ captcha: { lifetime: '50ms' } });
  const late = await solved(gateway);
  await until(async () => (await answerTo(gateway, late.captchaId)) === undefined);
  assert.equal(await codeOf({ ...late, captcha: late.captcha ?? '1' }), 'captcha_wrong');
});

test('strangers who solve no captcha are throttled, and do not lock the account', async (t) => {
  const gateway = await startLogin(t, { captcha: 'always', throttle: { perAccount: 2 } });
  assert.equal(await failuresUntilThrottled(() => gateway.logIn(WRONG, from(1))), 8);
  assert.equal((await gateway.logIn({ ...ALICE, ...(await solved(gateway)) }, from(2))).status, 200);
});

test('the page shows a captcha after failures, and none after a success', async (t) => {
  const gateway = await startLogin(t, { captcha: { after: 2 } });
  const { open, submit } = visitor(gateway.url);
  const idIn = ({ text }) => /name="captchaId" value="([\w-]+)"/.exec(text)?.[1];
  assert.equal(idIn(await submit('/_auth/login', WRONG)), undefined);
  assert.ok(idIn(await submit('/_auth/login', WRONG)));
  assert.equal((await submit('/_auth/login', ALICE)).status, 401);
  const captchaId = idIn(await open('/_auth/login'));
  const done = await submit('/_auth/login', { ...ALICE, captchaId, captcha: await answerTo(gateway, captchaId) });
  assert.equal(done.status, 303);
  assert.equal(idIn(await open('/_auth/login')), undefined);
});

test('one address gets only so many captchas', async (t) => {
  const gateway = await startLogin(t, { captcha: true });
  assert.equal(await failuresUntilThrottled(() => gateway.send('/_auth/captcha')), 120);
});
