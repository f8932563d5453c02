import assert from 'node:assert/strict';
import { test } from 'node:test';
import { cellOf, countPlaceholders, findColumn, readFlag } from '../../dist/store/rows.js';

test('a column is found by name in any spelling, else by position', () => {
  const rows = { columns: ['URL', 'account_non_locked', 'path'] };
  assert.equal(findColumn(rows, 'accountNonLocked', 0), 1);
  assert.equal(findColumn(rows, ['path', 'url']), 2);
  assert.deepEqual(
    [0, 3, undefined].map((position) => findColumn(rows, 'role', position)),
    [0, undefined, undefined],
  );
  assert.deepEqual([cellOf([null], 0), cellOf([null], undefined)], [null, undefined]);
});

test('a flag is read however it is stored, and nothing else passes for one', () => {
  for (const value of [true, 1, -1, 1n, '1', 'Y', 'y ', 'yes', 'T', 'TRUE', 'on', '\x01'])
    assert.equal(readFlag(value), true);
  for (const value of [false, 0, '0', 'N', 'no', 'f', 'False', 'off', '\x00']) assert.equal(readFlag(value), false);
  for (const value of [null, undefined, '', 2, 'locked', [1], {}]) assert.equal(readFlag(value), undefined);
});

test('placeholders are counted outside strings, names and comments of either dialect', () => {
  for (const sql of [
    "select '?', 'it''s ?', \"?\" where a = ?",
    'select $$?$$, $tag$ $$ ? $tag$, a$b$ = ?, c$b$',
    "select E'\\'?', 'C:\\' where a = ?",
    "select 'it\\'s ?' where a = ?",
    'select `?` where a = ? # why?',
    "select 1 -- don't?\n where a = ?",
    'select /* ? /* ? */ ? */ ?',
    "select doc #> '{a}' ?? 'k' where a = ?",
  ]) {
    assert.equal(countPlaceholders(sql), 1, sql);
  }
  assert.equal(countPlaceholders('select 5--?', 'mysql'), 1);
});
