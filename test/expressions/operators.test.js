import assert from 'node:assert/strict';
import { test } from 'node:test';
import { languageOf, userWith } from '../support/language.js';

const spel = await languageOf();
const holds = (sources, given) => spel.expect(Object.fromEntries(sources.map((source) => [source, true])), given);
const errs = (sources, given) => spel.expect(Object.fromEntries(sources.map((source) => [source, 'error'])), given);

test("arithmetic tells Java's integers from its doubles", async () => {
  await holds(
    [
      '7 / 2 == 3',
      '-7 / 2 == -3',
      '7 DIV 2 == 3 and 7 mod 2 == 1',
      '7 / 2d == 3.5 and 7f / 2 == 3.5 and 7L / 2 == 3',
      '#score * 2 / 2 == 2.5',
      '7 / -2.0 == -3.5',
      '2 ^ 10 == 1024 and -2 ^ 2 == 4 and 2 ^ -1 == 0 and 2.0 ^ -1 == 0.5',
      '0x1F == 31 and 1.5e1 == 15 and 010 == 10',
      "'x' + 2.0 == 'x2.0' and 'x' + null == 'xnull' and 'x' + {1, 'a'} == 'x[1, a]'",
      "'ab' * 2 == 'abab'",
      '1.0 / 0 > 1000',
    ],
    { vars: { score: 2.5 } },
  );
  await errs(['1 % 0 == 0', '2 ^ 2 ^ 2 == 16', "-'1' == -1", 'true + 1 == 2', '0.0 / 0 < 1', '0 ^ -1 == 0']);
});

test('integers past 2^53 stay exact', () =>
  spel.expect(
    {
      '#id == 9007199254740993': true,
      '#id == 9007199254740992': false,
      '9007199254740992 + 1 == #id': true,
      "#id == '9007199254740993'": true,
      "#id > '9007199254740992.9999999999'": true,
      "'' + #id == '9007199254740993'": true,
      '2 ^ 64 == 18446744073709551616': true,
    },
    { vars: { id: 9007199254740993n } },
  ));

test('text meets a number only in plain decimal, and is never rounded', async () => {
  await holds([
    "'5' == 5 and 5 == '5' and '5.00' == 5 and '-0' == 0 and '0.1' == 0.1",
    "'999' < 1000 and '-10' < -9 and '-1' < 0.5 and '0.00000010' == 1e-7 and '1000000000000000000000' == 1e21",
    "'100.0000000000000000000001' > 100 and '99.9999999999999999999999' < 100",
    "{1, 2}.contains('2')",
    "number('500.00') < '1000' and number('1.5') + 1 == 2.5",
  ]);
  for (const text of ['05', '+5', ' 5', '5 ', '5e0', '0x5', '5.', '', '５', '5\n', 'NaN']) {
    await spel.expect(
      { '#n == 5': false, '#n <= 9': 'error', '0 <= #n': 'error', 'number(#n) == 5': 'error' },
      { vars: { n: text } },
    );
  }
  await errs(["number('0.10000000000000000001') > 0", 'number(null) == 0']);
});

test('text that was joined by mistake does not pass for a sum', () =>
  errs(['#amount + 10 <= 5', '5 >= #amount + 10', '#amount + 10 between {0, 5}'], { vars: { amount: '1.5' } }));

test('ordering against null or across kinds is an error', () =>
  errs(['null < 1', '1 > null', 'null <= null', "true > 'a'", '{1} < {2}', '1 between {null, 2}']));

test('only a boolean is a verdict', () => errs(["'true'", '1', "'yes' and true", "!'no'", "'on' ? true : true"]));

test('between includes both ends', async () => {
  await holds(['1 between {1, 5}', "'c' BETWEEN {'a', 'c'}", '!(6 between {1, 5})']);
  await errs(['1 between {1}', '1 between {1, 2, 3}', '1 between 2']);
});

test('lists and maps are written inline and compared by content', () =>
  holds([
    "{a: 1, 'b c': {2}}['b c'] == {2}",
    '{a: 1, b: 2} == {b: 2, a: 1} and {a: 1} != {a: 1, b: 2} and {a: null} != {b: null}',
    '{:}.isEmpty() and {:} != {} and {{1}} != {1} and {1} != {{1}}',
    "{1: 'one'}[1] == 'one' and {a: 1}[null] == null and {'x', 'y'}['1'] == 'y'",
    "null?.['a'] == null",
  ]));

test('text has the methods of a Java String', async () => {
  await holds([
    "'abcd'.substring(1, 3) == 'bc' and 'abcd'.substring(4) == '' and 'abc'.charAt(1) == 'b'",
    "'abab'.lastIndexOf('a') == 2 and 'abab'.indexOf('a', 1) == 2 and 'abc'.startsWith('b', 1)",
    "'a.b'.replace('.', '$&') == 'a$&b' and 'ab'.replace('', '-') == '-a-b-' and 'a'.concat('b') == 'ab'",
    "'\u00a0a '.trim() == '\u00a0a' and ' '.isBlank() and !'a'.equalsIgnoreCase(null)",
    "'a'.compareTo('b') < 0 and 'a'.compareTo('a') == 0 and 5.toString() == '5' and 'a1'.contains(1)",
    "'a,b,,'.split(',') == {'a', 'b'} and 12 matches '\\d+' and 'A' MATCHES '(?i)a'",
  ]);
  await errs(["'a'.substring(1, 0) == ''", "'a'.contains(null)", "'a'.charAt(1) == ''", "'a'.size() == 1"]);
});

test('lists and maps have the methods that read them', () =>
  holds([
    '{1, 2, 1}.indexOf(1) == 0 and {1, 2, 1}.lastIndexOf(1) == 2 and {1, 2}.get(1) == 2',
    '{1, 2, 3}.containsAll({3, 1}) and !{1}.containsAll({1, 2}) and {1, 2, 3}.subList(1, 2) == {2}',
    "{a: null}.containsKey('a') and !{a: 1}.containsKey('b') and {a: 1}.containsValue(1)",
    "{a: 1}.get('b') == null and {a: 1}.getOrDefault('b', 2) == 2 and {a: null}.getOrDefault('a', 2) == null",
    "{a: 1}.keySet() == {'a'} and {a: 1}.values() == {1} and {a: 1}.entrySet()[0].key == 'a'",
  ]));

test('selection and projection work on lists and maps', async () => {
  await holds([
    '{1, 2, 3}.?[#this > 1] == {2, 3} and {1, 2, 3}.^[#this > 1] == 2 and {1, 2, 3}.$[#this < 3] == 2',
    '{1}.^[false] == null and {1}.$[false] == null and null?.?[true] == null',
    '{{n: 1}, {n: 2}}.![n * 2] == {2, 4}',
    "{'ab', 'cd'}.?[startsWith('c')] == {'cd'}",
    "{a: 1, b: 2}.?[value > 1] == {b: 2} and {a: 1, b: 2}.![key] == {'a', 'b'} and {a: 1}.^[false] == null",
    '{{1, 2}, {3}}.?[#this.?[#this > 2].size() == #this.size()] == {{3}}',
  ]);
  await errs([
    '{1}.?[#this].isEmpty()',
    '{{a: 1}}.?[b == 1].isEmpty()',
    "'ab'.?[true] == 'ab'",
    'null.?[true] == null',
  ]);
});

test('an element cannot bring its own principal', () => {
  const items = [{ owner: 'bob', principal: { username: 'bob' }, anonymous: true }];
  return holds(
    [
      '#items.?[owner == principal.username].isEmpty()',
      '#items.?[owner == #root.principal.username].isEmpty()',
      '#items.?[owner == #this.principal.username].size() == 1',
      "#items.?[anonymous and !#root.anonymous and hasRole('A')].size() == 1",
    ],
    { user: userWith(['ROLE_A']), vars: { items } },
  );
});

test('getters read properties, as pasted from Spring', async () => {
  const user = userWith(['ROLE_A'], { attributes: { enabled: true, username: 'mallory', deptId: 7 } });
  await holds(
    [
      "authentication.getName() == 'alice' and authentication.getPrincipal().getUsername() == 'alice'",
      "principal.isEnabled() and principal.getDeptId() == 7 and principal.getClaim('deptId') == 7",
      "principal.get('nope') == null and authentication.isAuthenticated()",
      "authentication.authorities.?[authority == 'ROLE_A'].size() == 1",
      "principal.authorities.![getAuthority()].contains('ROLE_A') and authentication.authorities.contains('ROLE_A')",
    ],
    { user },
  );
  await errs(["principal['nope'] == null", 'principal.getNope() == null'], { user });
});

test('cyclic sessions can be compared, printed and explained', async () => {
  const ring = (name) => {
    const node = { name, friends: [] };
    node.friends.push(node);
    return node;
  };
  const given = { vars: { a: ring('x'), b: ring('x'), c: ring('y') } };
  await holds(['#a == #b', '#a != #c', "'' + #a == '{name=x, friends=[...]}'"], given);
  assert.match(JSON.stringify(await spel.explain('#a == #c', given)), /"\.\.\."/);
});

test("replaceAll, replaceFirst, split with a limit and the comparing methods give Java's answers", async () => {
  const sources = String.raw`'a1b22'.replaceAll('\d+', '#') == 'a#b#'
    'a1b22'.replaceFirst('\d+', '') == 'ab22'
    'abc'.replaceAll('x*', '-') == '-a-b-c-'
    'aab'.replaceAll('a*', '-') == '--b-'
    'a'.replaceAll('a', '\$\\') == '$\'
    'a,b,c'.split(',', 2) == {'a', 'b,c'} and 'a,b'.split(',', 1) == {'a,b'}
    'a,,'.split(',', -1).length == 3 and 'a,,'.split(',', 0).length == 1 and ''.split(',') == {''}
    'a'.compareTo('c') == -2 and 'abc'.compareTo('a') == 2 and 'B'.compareToIgnoreCase('a') == 1
    'aba'.lastIndexOf('a', 1) == 0 and 'a'.lastIndexOf('a', -1) == -1 and 'a'.contentEquals('a')
    (true ? 7.0 : 1) / 2 == 3.5
    #claims[tenant] == 'acme'`.split(/\n */);
  await spel.expect(Object.fromEntries(sources.map((source) => [source, true])), {
    vars: { claims: { tenant: 'acme' } },
  });
  assert.match(spel.report('principal.limits[from] == null'), /warning: `from` is read as text/);
  assert.match(spel.report("'ab'.replaceAll('(a)', '$1')"), /error: a replacement cannot refer to groups/);
  assert.throws(() => spel.evaluate("#s.replaceAll('', #s)", { vars: { s: 'x'.repeat(1000) } }), /text grows past/);
});
