// The console's markup. It is the same for everyone: the scripts in browser/ fill in the data.

export const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32">
<path fill="#3d6fe0" d="M3 4h6v4h4V4h6v4h4V4h6v25h-8v-8a5 5 0 0 0-10 0v8H3z"/>
</svg>
`;

const SIGN_IN = `<form id="sign-in" class="card" hidden>
  <h2>Open the console</h2>
  <input value="admin" autocomplete="username" hidden>
  <label>Admin token <input id="token" type="password" autocomplete="current-password" required></label>
  <p class="soft">The value of <code>admin.token</code>. It is kept until this tab is closed.</p>
  <button class="primary">Open</button>
</form>`;

const OVERVIEW = `<section id="overview-view" aria-label="Overview" hidden>
  <div class="card">
    <div class="bar">
      <h2>Traffic</h2>
      <select id="span" aria-label="Period">
        <option value="5">Last 5 minutes</option>
        <option value="15">Last 15 minutes</option>
      </select>
    </div>
    <dl id="totals"></dl>
    <div id="chart"></div>
  </div>
  <div class="card">
    <div class="bar"><h2>Configuration</h2><button id="reload">Reload</button></div>
    <dl id="configuration" class="facts"></dl>
    <pre id="problems" tabindex="0" hidden></pre>
  </div>
  <div class="card wide"><div class="bar"><h2>Recent refusals</h2></div><div id="refusals"></div></div>
  <div class="card wide">
    <div class="bar"><h2>Shadow refusals</h2><span class="soft">Let through now, refused once enforced</span></div>
    <div id="shadow-refusals"></div>
  </div>
</section>`;

const RULES = `<section id="rules-view" class="card" aria-label="Rules" hidden>
  <div class="bar">
    <h2>Rules</h2>
    <input id="rule-filter" type="search" aria-label="Filter the rules" placeholder="Filter by id, path, access or file">
    <select id="rule-view" aria-label="Which rules">
      <option value="all">In table order</option>
      <option value="busiest">Most hits first</option>
      <option value="denying">Most denials first</option>
      <option value="unused">Never hit</option>
      <option value="shadow">Shadow rules</option>
    </select>
  </div>
  <div id="rule-table"></div>
  <div class="bar foot">
    <span id="rule-count" class="soft" role="status"></span>
    <button id="previous">Previous</button>
    <button id="next">Next</button>
  </div>
</section>`;

const TRIAL = `<section id="try-view" aria-label="Try a request" hidden>
  <form id="trial" class="card" autocomplete="off" autocapitalize="off" spellcheck="false">
    <h2>Try a request</h2>
    <div class="request-line">
      <label>Method <input name="method" value="GET" list="methods" required></label>
      <label>Path or URL <input name="url" placeholder="/users/bob" required></label>
    </div>
    <datalist id="methods">
      <option>GET</option><option>POST</option><option>PUT</option><option>PATCH</option><option>DELETE</option>
    </datalist>
    <label>User <input name="user" placeholder="Nobody, or whom the headers name"></label>
    <label>Authorities <input name="authorities" placeholder="ROLE_USER, reports:read"></label>
    <details>
      <summary>Headers, body and more</summary>
      <label>Headers, one a line <textarea name="headers" placeholder="X-Tenant: acme"></textarea></label>
      <label>Body, JSON or a form <textarea name="body"></textarea></label>
      <label>Properties of the principal <input name="attributes" placeholder='{"tenant": "acme"}'></label>
      <label>Client address <input name="address" placeholder="127.0.0.1"></label>
      <label class="check"><input name="rememberMe" type="checkbox"> Signed in by remember-me only</label>
    </details>
    <button class="primary">Decide</button>
  </form>
  <div id="verdict" class="card" aria-live="polite">
    <p class="empty">The live rules decide. Nothing is sent to a backend, and nothing is counted.</p>
  </div>
</section>`;

const SESSIONS = `<section id="sessions-view" class="card" aria-label="Sessions" hidden>
  <form id="session-search" class="bar">
    <h2>Sessions</h2>
    <input id="session-user" type="search" aria-label="Exact user name" placeholder="Exact user name">
    <button>Search</button>
  </form>
  <div id="session-table"></div>
  <div class="bar foot">
    <span id="session-count" class="soft" role="status"></span>
    <button id="revoke-user" class="danger" hidden>Revoke all of this user</button>
  </div>
</section>`;

export const PAGE = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<title>Gatehouse</title>
<link rel="icon" href="console/icon.svg">
<link rel="stylesheet" href="console/style.css">
<script type="module" src="console/main.js"></script>
</head>
<body>
<header>
  <h1><img src="console/icon.svg" alt="" width="24" height="24">Gatehouse</h1>
  <nav id="views" aria-label="Views" hidden>
    <a href="#overview">Overview</a>
    <a href="#rules">Rules</a>
    <a href="#try">Try a request</a>
    <a href="#sessions">Sessions</a>
  </nav>
  <div id="account" hidden><span id="health" role="status"></span><button id="lock">Lock</button></div>
</header>
<main>
<noscript><p class="notice">The console needs JavaScript.</p></noscript>
<p id="failure" class="notice refused" role="alert" hidden></p>
<div id="notices" aria-live="polite"></div>
${[SIGN_IN, OVERVIEW, RULES, TRIAL, SESSIONS].join('\n')}
</main>
</body>
</html>
`;
