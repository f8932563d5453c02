import { escapeHtml } from '../../http/problem-page.js';

export class Html {
  constructor(readonly markup: string) {}
}

/** Text is escaped wherever it is put in, so markup can only come from another template. */
export function html(parts: TemplateStringsArray, ...values: readonly (string | Html | false | undefined)[]): Html {
  const markupOf = (value: (typeof values)[number]) => (value instanceof Html ? value.markup : escapeHtml(value || ''));
  return new Html(parts.reduce((all, part, index) => all + markupOf(values[index - 1]) + part));
}
