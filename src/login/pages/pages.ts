import type { Challenge } from '../guessing/captcha.js';
import { type LoginSettings, takesPasswords } from '../settings.js';
import { PLAIN_PASSWORD_FIELD } from '../submission.js';
import { withParameter } from '../targets.js';
import { type Html, html } from './html.js';
import type { Page } from './layout.js';

interface LoginView {
  readonly next: string | undefined;
  readonly error?: string;
  readonly signedOut?: boolean;
  readonly username?: string | undefined;
  readonly remember?: boolean | undefined;
  readonly challenge?: Challenge | undefined;
}

export function loginPage(settings: LoginSettings, view: LoginView): Page {
  const { title, oidc, urls, fields } = settings;
  const hasForm = takesPasswords(settings) || !oidc;
  const toProvider = withParameter(urls.oidc, fields.next, view.next);
  const body = html`${view.error && html`<p class="error" id="error" role="alert">${view.error}</p>`}
${view.signedOut && html`<p class="note" role="status">You are signed out.</p>`}
${hasForm && passwordForm(settings, view)}
${hasForm && oidc && html`<p class="or">or</p>`}
${oidc && html`<a class="button${!hasForm && ' primary'}" href="${toProvider}">${oidc.label}</a>`}`;
  return { title, body };
}

function passwordForm({ urls, fields, rememberMe, passwordEncoding }: LoginSettings, view: LoginView): Html {
  const { next, error, username, remember, challenge } = view;
  const focus = html` autofocus${error && html` aria-describedby="error"`}`;
  return html`<form method="post" action="${urls.login}">
${next && html`<input type="hidden" name="${fields.next}" value="${next}">`}
${passwordEncoding !== 'plain' && html`<input type="hidden" name="${PLAIN_PASSWORD_FIELD}" value="1">`}
<label for="username">User name</label>
<input id="username" name="${fields.username}" type="text" value="${username}" autocomplete="username"
  autocapitalize="none" spellcheck="false" required${!username && focus}>
<label for="password">Password</label>
<input id="password" name="${fields.password}" type="password" autocomplete="current-password"
  required${username && focus}>
${
  challenge &&
  html`<label for="captcha">Result of this sum</label>
<img src="data:image/png;base64,${challenge.png}" width="240" height="72" alt="Captcha: a sum to solve">
<input type="hidden" name="${fields.captchaId}" value="${challenge.id}">
<input id="captcha" name="${fields.captcha}" type="text" inputmode="numeric" autocomplete="off" required>`
}
${
  rememberMe &&
  html`<label class="check"><input name="${fields.rememberMe ?? 'remember-me'}" type="checkbox"${remember && ' checked'}>
Keep me signed in</label>`
}
<button type="submit">Sign in</button>
</form>`;
}

/** A link cannot end a session, or any site could. */
export function logoutPage({ urls }: LoginSettings): Page {
  const body = html`<p>This ends your session in this browser.</p>
<form method="post" action="${urls.logout}"><button type="submit" autofocus>Sign out</button></form>`;
  return { title: 'Sign out', body };
}

/** A redirect would still count as coming from the provider's site, and so go without a SameSite=Strict cookie. */
export function onwardPage(target: string): Page {
  return {
    title: 'Signed in',
    head: html`<meta http-equiv="refresh" content="0; url=${target}">`,
    body: html`<a class="button primary" href="${target}">Continue</a>`,
  };
}
