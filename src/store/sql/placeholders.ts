import type { Dialect } from './settings.js';

// Each alternative but the last is a stretch in which a `?` is plain text.
const TOKENS: Record<Dialect, RegExp> = {
  postgres:
    /[eE]'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|--[^\n\r]*|(\$(?:[\p{L}_][\p{L}\d_]*)?\$).*?\1|[\p{L}_][\p{L}\d_$]*|\/\*|\?\??/gsu,
  mysql: /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|(?:#|--(?=\s))[^\n]*|\/\*.*?\*\/|\?/gs,
};

interface Mark {
  readonly at: number;
  /** `??` stands for PostgreSQL's own `?` operator, as in JDBC. */
  readonly text: '?' | '??';
}

function marksIn(sql: string, dialect: Dialect): Mark[] {
  const tokens = new RegExp(TOKENS[dialect]);
  const marks: Mark[] = [];
  for (let token = tokens.exec(sql); token; token = tokens.exec(sql)) {
    const [text] = token;
    if (text === '?' || text === '??') marks.push({ at: token.index, text });
    else if (text === '/*') tokens.lastIndex = endOfNestedComment(sql, token.index);
  }
  return marks;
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
