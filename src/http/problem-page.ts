import { STATUS_CODES } from 'node:http';
import type { Refusal } from './refusal.js';

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** RFC 9457 for programs, and a plain page for people. */
export function renderRefusal(refusal: Refusal, requestId: string, asPage: boolean): { type: string; body: string } {
  const { status, code, detail } = refusal;
  const title = STATUS_CODES[status] ?? 'Error';
  if (!asPage) {
    return {
      type: 'application/problem+json',
      body: `${JSON.stringify({ status, title, code, detail, requestId })}\n`,
    };
  }
  const body = `<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${status} ${title}</title>
<h1>${title}</h1>
<p>${escapeHtml(detail)}</p>
<p><small>Code <code>${code}</code>, request <code>${escapeHtml(requestId)}</code></small></p>
</html>
`;
  return { type: 'text/html; charset=utf-8', body };
}
