// Where a user has signed in before. Failures from anywhere else do not count against them there.
import { addressGroup } from '../../http/address-group.js';
import type { Request } from '../../http/request.js';
import type { Store } from '../../store/store.js';
import type { Cookie } from '../cookies.js';
import { idOf, isSecret, newSecret } from '../sessions/token.js';

const KEPT_MS = 30 * 86_400_000;
const BROWSERS_PER_USER = 10;

export class Familiar {
  constructor(
    private readonly store: Store,
    private readonly cookie: Cookie,
  ) {}

  /** A browser comes first: unlike an address, it is not shared with strangers. */
  async whatOf(request: Request, name: string): Promise<'browser' | 'address' | undefined> {
    const mark = this.markIn(request);
    if (mark && (await this.browsersOf(name)).includes(idOf(mark))) return 'browser';
    return (await this.store.get(this.addressKey(request, name))) === undefined ? undefined : 'address';
  }

  /** After a login. Gives the `Set-Cookie` value that marks a browser; a script gets none. */
  async note(request: Request, names: ReadonlySet<string>): Promise<string | undefined> {
    const isBrowser = (request.header('sec-fetch-site') ?? request.header('origin')) !== undefined;
    const mark = isBrowser ? (this.markIn(request) ?? newSecret()) : undefined;
    for (const name of names) {
      await this.store.set(this.addressKey(request, name), '1', KEPT_MS);
      if (!mark) continue;
      const newest = [...new Set([idOf(mark), ...(await this.browsersOf(name))])].slice(0, BROWSERS_PER_USER);
      await this.store.set(this.keyOf(name, 'browsers'), newest.join(' '), KEPT_MS);
    }
    return mark && this.cookie.set(request, mark, KEPT_MS);
  }

  private markIn(request: Request): string | undefined {
    return request.cookieValues(this.cookie.name).find(isSecret);
  }

  private async browsersOf(name: string): Promise<string[]> {
    return (await this.store.get(this.keyOf(name, 'browsers')))?.split(' ') ?? [];
  }

  private addressKey({ client }: Request, name: string): string {
    return this.keyOf(name, addressGroup(client.address));
  }

  private keyOf(name: string, what: string): string {
    return `${this.store.prefix}familiar:${idOf(name)}:${what}`;
  }
}
