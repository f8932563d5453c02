// The role hierarchy and the role prefix, wherever Java code sets them.
import type { Findings } from '../findings.js';
import type { Roles } from '../spring/roles.js';
import { Evaluator } from './evaluator.js';
import type { Project } from './project.js';
import { Unreadable } from './statements.js';
import { type Call, Instance, Model, textsOf, type Value } from './values.js';

/** A `RoleHierarchyImpl`, or its builder. Collects lines such as `A > B`. */
class Hierarchy extends Model {
  readonly lines: string[] = [];
  isKnown = true;
  private prefix = 'ROLE_';
  private senior = '';

  call({ name, args, isDoubtful }: Call): Value {
    const texts = textsOf(args);
    const [first = ''] = texts ?? [];
    if (!texts || isDoubtful) this.isKnown = false;
    else if (/^(?:set|from)Hierarchy$/.test(name)) this.lines.splice(0, Infinity, first);
    else if (name === 'withRolePrefix') this.prefix = first;
    else if (name === 'role') this.senior = first;
    else if (name === 'implies')
      this.lines.push(...texts.map((junior) => `${this.prefix}${this.senior} > ${this.prefix}${junior}`));
    return this;
  }
}

export function readJavaRoles(project: Project, roles: Roles, findings: Findings): void {
  for (const method of project
    .typesWith(/RoleHierarchyImpl|GrantedAuthorityDefaults/)
    .flatMap(({ methods }) => methods)) {
    const text = method.body?.text ?? '';
    const what = /GrantedAuthorityDefaults/.test(text)
      ? 'prefix'
      : /RoleHierarchyImpl/.test(text)
        ? 'hierarchy'
        : undefined;
    if (!what) continue;
    const hierarchy = new Hierarchy();
    let prefix: Value | undefined;
    const evaluator = new Evaluator(project, (owner, call) => {
      if (owner === 'GrantedAuthorityDefaults') [prefix] = call.args;
      return owner === 'RoleHierarchyImpl' ? hierarchy.call(call) : undefined;
    });
    try {
      evaluator.run(method, new Instance(method.owner), []);
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      hierarchy.isKnown = false;
    }
    const isConditional = [method, method.owner].some(({ annotations }) =>
      annotations.some(({ name }) => /^(?:Profile|Conditional)/.test(name)),
    );
    if (typeof prefix === 'string') roles.prefix = prefix;
    else if (what === 'hierarchy' && hierarchy.isKnown && !isConditional)
      roles.addHierarchy(hierarchy.lines.join('\n'));
    else findings.gap(method.origin, `the role ${what} is known only at run time, and is left out`);
  }
}
