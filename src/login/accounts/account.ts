import type { Principal } from '../../core/principal.js';
import type { UserRow } from '../../identity/sql/user-queries.js';
import type { StoredPassword } from '../passwords/scheme.js';
import type { AccountLink } from '../sessions/record.js';
import { derive } from '../sessions/token.js';

/** A user who signs in with a password, as the file or the database had them at one moment. */
export class Account {
  constructor(
    /** The name by which it was found, which may be an e-mail address or differ in case. */
    readonly login: string,
    readonly principal: Principal,
    private readonly storedText: string,
    /** Undefined when the stored text is in no known scheme. */
    readonly password: StoredPassword | undefined,
    readonly barred: UserRow['barred'],
  ) {}

  withAuthorities(more: readonly string[]): Account {
    const authorities = [...new Set([...this.principal.authorities, ...more])];
    return new Account(this.login, { ...this.principal, authorities }, this.storedText, this.password, this.barred);
  }

  linkFor(secret: string): AccountLink {
    return { login: this.login, stamp: derive(secret, `password ${this.storedText}`) };
  }
}
