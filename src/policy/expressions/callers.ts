import type { Principal } from '../../core/principal.js';
import { emptyMap, type Value } from '../../core/value.js';
import { asBean } from './properties.js';
import { type RoleHierarchy, reachableFrom } from './role-hierarchy.js';

const ANONYMOUS_ROLE = 'ROLE_ANONYMOUS';

/** Spring's stand-in for whoever is not signed in. */
const ANONYMOUS: Principal = { name: 'anonymousUser', authorities: [ANONYMOUS_ROLE], attributes: {} };

/** Works something out once for each principal. Undefined is the anonymous caller. */
export function perPrincipal<T extends {}>(
  derive: (principal: Principal) => T,
): (principal: Principal | undefined) => T {
  const known = new WeakMap<Principal, T>();
  return (principal = ANONYMOUS) => {
    let derived = known.get(principal);
    if (derived === undefined) {
      derived = derive(principal);
      known.set(principal, derived);
    }
    return derived;
  };
}

/** How the language sees callers: what they hold, and their `principal` and `authentication`. */
export class Callers {
  constructor(
    private readonly rolePrefix: string,
    private readonly hierarchy: RoleHierarchy,
  ) {}

  readonly held = perPrincipal<ReadonlySet<string>>((principal) =>
    reachableFrom(this.granted(principal), this.hierarchy),
  );

  readonly authoritiesOf = perPrincipal<readonly string[]>((principal) => [...this.held(principal)]);

  readonly principalOf = perPrincipal<NonNullable<Value>>((principal) => {
    if (principal === ANONYMOUS) return principal.name;
    const defaults = { authorities: this.granted(principal) };
    return asBean(Object.assign(emptyMap(), defaults, principal.attributes, { username: principal.name }));
  });

  readonly authenticationOf = perPrincipal((principal) =>
    asBean({
      name: principal.name,
      principal: this.principalOf(principal),
      authorities: this.granted(principal),
      authenticated: true,
    }),
  );

  authorityOfRole(role: string): string {
    return role.startsWith(this.rolePrefix) ? role : this.rolePrefix + role;
  }

  /** Takes the role with its prefix. */
  hasRole(principal: Principal | undefined, role: string): boolean {
    if (this.held(principal).has(role)) return true;
    return principal?.hasEveryRole === true && role !== this.rolePrefix && role !== ANONYMOUS_ROLE;
  }

  hasAuthority(principal: Principal | undefined, authority: string): boolean {
    if (this.held(principal).has(authority)) return true;
    if (!(principal?.hasEveryRole || principal?.hasEveryPermission) || authority === '') return false;
    return this.isRole(authority) ? this.hasRole(principal, authority) : principal.hasEveryPermission === true;
  }

  /** With no prefix to go by, the hierarchy is all that says what is a role. */
  private isRole(authority: string): boolean {
    if (authority.startsWith('ROLE_')) return true;
    return this.rolePrefix === '' ? this.hierarchy.has(authority) : authority.startsWith(this.rolePrefix);
  }

  private granted({ authorities, roles }: Principal): readonly string[] {
    return roles ? [...new Set([...authorities, ...roles.map((role) => this.authorityOfRole(role))])] : authorities;
  }
}
