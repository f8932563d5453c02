import { after, attempt, type Eventually } from '../../core/eventually.js';
import { bodyFormatOf, isForm } from '../../http/body-format.js';
import type { Request } from '../../http/request.js';
import { decide, denialFor } from '../../policy/decide.js';
import type { Caller, Decision } from '../../policy/decision.js';
import { type BodyNeed, bodyNeedOf } from '../../policy/rules/body-needs.js';
import type { Selection } from '../../policy/rules/table.js';
import type { Obligations } from '../obligations.js';
import type { Passage, Stage } from '../passage.js';
import { NO_ROUTE } from '../routes.js';
import { callerOf, findCaller, identify, needsIdentity } from './identify.js';

type Verdict = Eventually<Decision<Obligations>>;

export const selectRules: Stage = (passage) => {
  if (!passage.route) return passage.refuse(NO_ROUTE);
  passage.selection = passage.snapshot.table.select(passage.request, passage.paths);
  return undefined;
};

export const decideAccess: Stage = (passage) =>
  after(enforcedDecision(passage), (decision) => {
    const { table, settings } = passage.snapshot;
    if (!settings.shadow) passage.decision = decision;
    else passage.shadow ??= decision;
    const conclude = () => (decision.outcome === 'deny' && !settings.shadow ? passage.refuse(decision) : undefined);
    return table.hasShadowRules ? after(decideWithShadowRules(passage), conclude) : conclude();
  });

function enforcedDecision(passage: Passage): Verdict {
  const { selection, request } = passage;
  const need = bodyNeed(selection, request);
  return need === 'none' ? decide(selection, request, passage.caller) : decideWithBody(passage, need);
}

/** `method`: only a `_method` in the form could change the decision. */
function bodyNeed({ matches, differsByMethod }: Selection<Obligations>, request: Request): BodyNeed | 'method' {
  const format = bodyFormatOf(request);
  if (format === 'none' || request.unseenBody) return 'none';
  const needs = matches.map(({ rule }) => bodyNeedOf(rule, format));
  if (needs.includes('all')) return 'all';
  if (needs.includes('fields')) return 'fields';
  return differsByMethod && isForm(format) ? 'method' : 'none';
}

async function decideWithBody(passage: Passage, need: 'all' | 'fields' | 'method'): Promise<Decision<Obligations>> {
  const { selection, request, snapshot } = passage;
  // A caller who is refused under the request's own method need not upload anything.
  const withoutBody = need === 'method' ? await decide(selection, request, passage.caller) : undefined;
  if (withoutBody?.outcome === 'deny') return withoutBody;

  const body = await passage.readBody(need === 'all' ? 'all' : 'fields');
  const withOverrides = snapshot.table.select(request, passage.paths);
  const isSame = withOverrides.matches.length === selection.matches.length && !withOverrides.uncovered;
  if (withoutBody && isSame && !body.failure) return withoutBody;
  passage.selection = withOverrides;
  if (!needsIdentity(selection)) await identify(passage);
  return decide(withOverrides, request, passage.caller);
}

/** Only `passage.shadow` comes of it, whatever goes wrong. */
function decideWithShadowRules(passage: Passage): Eventually<void> {
  const select = () => passage.snapshot.table.select(passage.request, passage.paths, true);
  async function decideInShadow(): Promise<Decision<Obligations>> {
    const caller: Caller = needsIdentity(passage.selection) ? passage.caller : callerOf(await findCaller(passage));
    const need = passage.decision?.outcome === 'deny' ? 'none' : bodyNeed(select(), passage.request);
    if (need !== 'none') await passage.readBody(need === 'all' ? 'all' : 'fields');
    return decide(select(), passage.request, caller);
  }
  const shadow = attempt(
    () => (select().matches.some(({ rule }) => rule.shadow) ? decideInShadow() : passage.shadow),
    (error) => denialFor<Obligations>(error, undefined, passage.caller),
  );
  return after(shadow, (decision) => {
    passage.shadow = decision;
  });
}
