import type { Dialect } from './settings.js';

// Strings, quoted names and comments. PostgreSQL's bare words are passed over, since `e` and `$` start nothing in one.
const TOKENS: Record<Dialect, RegExp> = {
  postgres:
    /[eE]'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|--[^\n\r]*|(\$(?:[\p{L}_][\p{L}\d_]*)?\$).*?\1|(?<word>[\p{L}_][\p{L}\d_$]*)|\/\*/gsu,
  mysql: /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|(?:#|--(?=\s))[^\n]*|\/\*.*?\*\//gs,
};

/** The statement with spaces in place of its strings, quoted names and comments, so that offsets are kept. */
export function bareSql(sql: string, dialect = likelyDialect(sql)): string {
  const tokens = new RegExp(TOKENS[dialect]);
  let bare = '';
  for (let token = tokens.exec(sql); token; token = tokens.exec(sql)) {
    if (token.groups?.word) continue;
    if (token[0] === '/*') tokens.lastIndex = endOfNestedComment(sql, token.index);
    bare += sql.slice(bare.length, token.index) + ' '.repeat(tokens.lastIndex - token.index);
  }
  return bare + sql.slice(bare.length);
}

/** `??` stands for PostgreSQL's own `?` operator, as in JDBC. */
function marksIn(sql: string, dialect: Dialect): { at: number; text: string }[] {
  const marks = bareSql(sql, dialect).matchAll(dialect === 'postgres' ? /\?\??/g : /\?/g);
  return Array.from(marks, ({ 0: text, index }) => ({ at: index, text }));
}

function endOfNestedComment(sql: string, start: number): number {
  let depth = 0;
  for (const { 0: text, index } of sql.slice(start).matchAll(/\/\*|\*\//g)) {
    depth += text === '/*' ? 1 : -1;
    if (depth === 0) return start + index + 2;
  }
  return sql.length;
}

/** Backticks, `#` comments and `\'` outside `E'...'` give a statement away as MySQL's. */
function likelyDialect(sql: string): Dialect {
  const unquoted = sql.replace(TOKENS.postgres, ' ');
  return /[`']|#(?![>-])/.test(unquoted) ? 'mysql' : 'postgres';
}

/** The number of `?` outside strings, quoted names and comments. */
export function countPlaceholders(sql: string, dialect = likelyDialect(sql)): number {
  return marksIn(sql, dialect).filter(({ text }) => text === '?').length;
}

/** Writes each `?` as PostgreSQL's `$1`, `$2` and so on. */
export function numberPlaceholders(sql: string): string {
  let [numbered, from, count] = ['', 0, 0];
  for (const { at, text } of marksIn(sql, 'postgres')) {
    // The spaces keep `limit?` and `?and` from running together.
    numbered += sql.slice(from, at) + (text === '?' ? ` $${++count} ` : '?');
    from = at + text.length;
  }
  return numbered + sql.slice(from);
}
