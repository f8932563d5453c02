import { reachableFrom } from '../../../policy/expressions/role-hierarchy.js';

export class Roles {
  prefix = 'ROLE_';
  readonly hierarchy = new Map<string, string[]>();

  /** Takes Spring's text, such as `ROLE_A > ROLE_B > ROLE_C`. A link that the gateway would refuse is left out. */
  addHierarchy(text: string): void {
    for (const [, senior = '', junior = ''] of text.matchAll(/(?<![^\s>])([^\s>]+)\s*>\s*(?=([^\s>]+))/g)) {
      if (/[,$(]/.test(senior + junior) || reachableFrom([junior], this.hierarchy).has(senior)) continue;
      this.hierarchy.set(senior, [...new Set([...(this.hierarchy.get(senior) ?? []), junior])]);
    }
  }
}
