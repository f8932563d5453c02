/** What Redis and SQL URLs have in common, with percent-escapes decoded. */
interface ServerUrl {
  readonly scheme: string;
  readonly host: string;
  readonly port: number | undefined;
  readonly user: string | undefined;
  readonly password: string | undefined;
  /** Without the leading slash. */
  readonly path: string;
  readonly query: URLSearchParams;
}

export const ESCAPING_HINT = 'percent-encode any of / ? # % in the password, or give it as `password`';

export function parseServerUrl(written: string): ServerUrl | undefined {
  try {
    const url = new URL(written);
    // An unescaped / ? or # in a password would turn part of it into the host, which is logged.
    if (!url.hostname || url.hash || url.pathname.includes('@') || /^[^=]*@/.test(url.search)) return undefined;
    return {
      scheme: url.protocol.slice(0, -1),
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port: url.port ? Number(url.port) : undefined,
      user: decodeURIComponent(url.username) || undefined,
      password: decodeURIComponent(url.password) || undefined,
      path: decodeURIComponent(url.pathname.slice(1)),
      query: url.searchParams,
    };
  } catch {
    return undefined;
  }
}
