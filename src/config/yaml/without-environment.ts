/**
 * The YAML library looks up LOG_TOKENS for every lexeme, which is a seventh of a large file's time. With that or
 * LOG_STREAM set, it would print the file, secrets and all.
 */
export function withoutEnvironment<T>(work: () => T): T {
  const { env } = process;
  process.env = {};
  try {
    return work();
  } finally {
    process.env = env;
  }
}
