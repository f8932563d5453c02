import { hash } from 'node:crypto';
import type { Exchange } from '../../http/exchange.js';
import type { HeaderList } from '../../http/header-list.js';
import { Html, html } from './html.js';

const STYLE = `
:root { color-scheme: light dark; --page: #f3f4f6; --card: #fff; --text: #171a21; --soft: #565d6b; --edge: #dcdfe5;
  --field: #858c99; --accent: #2353c9; --on-accent: #fff; --bad: #9f1c1c; --bad-back: #fdeeee; --note-back: #ebf1fd }
@media (prefers-color-scheme: dark) {
  :root { --page: #101217; --card: #1a1d24; --text: #eceef2; --soft: #a6adba; --edge: #2e333d; --field: #717988;
    --accent: #8db0ff; --on-accent: #0d1424; --bad: #ffb3b0; --bad-back: #3a1d1f; --note-back: #1d2a45 }
}
* { box-sizing: border-box }
body { margin: 0; padding: clamp(1rem, min(12vh, 9vw), 8rem) 1rem 1rem; background: var(--page); color: var(--text);
  font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
main { max-width: 24rem; margin: auto; padding: clamp(1.25rem, 6vw, 2rem); background: var(--card);
  border: 1px solid var(--edge); border-radius: .75rem }
h1 { margin: 0 0 1.25rem; font-size: 1.5rem; line-height: 1.25 }
p { margin: 0 0 1rem }
a { color: var(--accent) }
label { display: block; margin-bottom: .25rem; font-weight: 600 }
input, button, .button { width: 100%; min-height: 2.75rem; padding: .55rem .75rem; border: 1px solid var(--field);
  border-radius: .5rem; background: none; color: inherit; font: inherit }
input { margin-bottom: 1rem }
button, .button { display: block; font-weight: 600; text-align: center; text-decoration: none; cursor: pointer }
button, .primary { border-color: var(--accent); background: var(--accent); color: var(--on-accent) }
button:hover, .button:hover { opacity: .9 }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px }
img { display: block; max-width: 100%; height: auto; margin: .25rem 0 .5rem; border-radius: .5rem }
.check { display: flex; gap: .6rem; align-items: center; margin-bottom: 1.25rem; font-weight: 400 }
.check input { width: 1.25rem; height: 1.25rem; min-height: 0; margin: 0; accent-color: var(--accent) }
.error, .note { padding: .65rem .75rem; border-radius: .5rem; background: var(--note-back) }
.error { background: var(--bad-back); color: var(--bad) }
.or { margin: .75rem 0; color: var(--soft); text-align: center }
`;

// No form-action: browsers apply it to the redirect that follows, which may lead to an identity provider.
const POLICY = [
  "default-src 'none'",
  `style-src 'sha256-${hash('sha256', STYLE, 'base64')}'`,
  'img-src data:',
  "base-uri 'none'",
  "frame-ancestors 'self'",
].join('; ');

export interface Page {
  readonly title: string;
  readonly head?: Html;
  readonly body: Html;
}

export function sendPage(exchange: Exchange, { title, head, body }: Page, status = 200, headers: HeaderList = []) {
  // The referrer policy overrides a configured no-referrer, under which a form would post `Origin: null`.
  const { markup } = html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="referrer" content="same-origin">
<meta name="robots" content="noindex">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${new Html(STYLE)}</style>${head}
</head>
<body>
<main>
<h1>${title}</h1>
${body}
</main>
</body>
</html>
`;
  const own = ['Content-Type', 'text/html; charset=utf-8', 'Content-Security-Policy', POLICY];
  exchange.send(status, [...own, ...headers], markup);
}
