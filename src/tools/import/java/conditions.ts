// @Profile and @Conditional: beans that may not exist.
import { excerpt, type Finding } from '../findings.js';
import type { Application } from '../spring/application.js';
import { profileHolds, type Settings } from '../spring/settings.js';
import type { Annotation, JavaType } from './declarations.js';
import type { Evaluator } from './evaluator.js';
import { textsOf } from './values.js';

/** These hold in any application whose requests are to be guarded. */
const TAKEN_AS_TRUE = /^ConditionalOn(?:WebApplication|Class|DefaultWebSecurity)$/;

export interface Doubt {
  readonly annotation: Annotation;
  readonly text: string;
  /** Whether it holds when no profile is active. */
  readonly holdsByDefault: boolean;
}

/** False if the bean does not exist; otherwise the conditions that are left open. */
export function conditionsOn(
  own: readonly Annotation[],
  type: JavaType | undefined,
  evaluator: Evaluator,
  { profiles, settings }: Application,
): Doubt[] | false {
  const annotations = [...own];
  for (let holder = type; holder; holder = holder.outer) annotations.push(...holder.annotations);
  const doubts: Doubt[] = [];
  for (const annotation of annotations) {
    const { name, values } = annotation;
    if (!/^(?:Profile$|Conditional)/.test(name) || TAKEN_AS_TRUE.test(name)) continue;
    const isSet = name === 'ConditionalOnProperty' ? propertyHolds(annotation, evaluator, settings) : undefined;
    if (isSet === false) return false;
    if (isSet) continue;
    const expression = name === 'Profile' ? textsOf(evaluator.element(annotation, 'value'))?.join('|') : undefined;
    const holds = expression === undefined ? undefined : profileHolds(expression, profiles ?? []);
    if (profiles && holds === false) return false;
    const text = `@${name}(${[...values.values()].map((value) => value.text).join(', ')})`;
    if (!profiles || holds === undefined) doubts.push({ annotation, text, holdsByDefault: holds === true });
  }
  return doubts;
}

/** Undefined unless the settings give the property exactly one value. */
function propertyHolds(annotation: Annotation, evaluator: Evaluator, settings: Settings): boolean | undefined {
  const [prefix, names, wanted] = [['prefix'], ['name', 'value'], ['havingValue']].map((keys) =>
    textsOf(evaluator.element(annotation, ...keys)),
  );
  if (!prefix || names?.length !== 1 || !wanted) return undefined;
  const value = settings.only([...prefix, ...names].join('.').replace('..', '.'))?.toLowerCase();
  return value === undefined ? undefined : wanted[0] ? value === wanted[0].toLowerCase() : value !== 'false';
}

export function gapOfDoubt({ annotation, text }: Doubt, { findings }: Application): Finding {
  const advice = annotation.name === 'Profile' ? '; name the active profiles with --profile' : '';
  return findings.gap(
    annotation.origin,
    `${excerpt(text)} may or may not hold, so requests must pass either way${advice}`,
  );
}
