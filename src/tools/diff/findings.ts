import type { CallerDescription, RequestDescription } from '../../gateway/described-request.js';
import { type Answer, changedTerms, type Effect, type Verdict } from './verdict.js';

export interface Change {
  readonly effect: Effect;
  /** Null for a caller who is not signed in. */
  readonly who: CallerDescription | null;
  readonly example: RequestDescription;
  /** Each method with which the change was confirmed, that of the example first. */
  readonly methods: string[];
  readonly before: Answer;
  readonly after: Answer;
  /** For `changes`: what else than the answer differs. */
  readonly details: readonly string[];
}

/** Confirmed changes, without those that follow from a plainer one. */
export class Findings {
  private readonly byTopic = new Map<string, Change[]>();

  get all(): Change[] {
    return [...this.byTopic.values()].flat();
  }

  add(effect: Effect, request: RequestDescription, caller: CallerDescription, before: Verdict, after: Verdict): void {
    const details = effect === 'changes' ? changedTerms(before.terms, after.terms) : [];
    const topic = JSON.stringify([effect, before.topic, after.topic, details]);
    const known = this.byTopic.get(topic) ?? [];
    this.byTopic.set(topic, known);
    const who = caller.authorities ? caller : null;
    const { method } = request;
    const plainer = known.filter((change) => isImplied(who, change));
    if (plainer.some(({ methods }) => methods.includes(method))) return;
    const same = plainer.find((change) => change.example.url === request.url && isImplied(change.who, { effect, who }));
    if (same) same.methods.push(method);
    else
      known.push({
        effect,
        who,
        example: request,
        methods: [method],
        before: before.answer,
        after: after.answer,
        details,
      });
  }
}

function isImplied(caller: Change['who'], { effect, who }: Pick<Change, 'effect' | 'who'>): boolean {
  if (!who) return !caller || effect === 'changes';
  if (!caller || (who.rememberMe && !caller.rememberMe)) return false;
  return (who.authorities ?? []).every((authority) => caller.authorities?.includes(authority));
}
