// Small alphabets, so that random patterns and paths meet often.
import fc from 'fast-check';

const joined = (item, maxLength, separator, minLength = 0) =>
  fc.array(item, { minLength, maxLength }).map((items) => items.join(separator));

const pathOf = (segment, maxLength) =>
  fc.tuple(joined(segment, maxLength, '/'), fc.boolean()).map(([body, slash]) => `/${body}${slash && body ? '/' : ''}`);

function patternsOf(...parts) {
  const segment = fc.oneof(fc.constantFrom('**', '**', '*', 'a', 'B'), joined(fc.constantFrom(...parts), 3, '', 1));
  return pathOf(segment, 4);
}

const PLAIN = ['a', 'b', 'A', 's', '.', '*', '*', '?', '{v}', '{a,Bs}', '{,b*}'];
const REGEXES = ['{n:[ab]+}', '{n:a|sB}', '{n:(?!a).*}', '{n:.+}', '{n:(?i)ab?}', '{n:[^a]}', '{n:^b$}'];

export const patternsWithoutRegexes = patternsOf(...PLAIN);
export const patterns = patternsOf(...PLAIN, ...REGEXES);
export const paths = pathOf(joined(fc.constantFrom('a', 'a', 'b', 'A', 'B', 's', 'ſ', '.'), 3, '', 1), 4);
