import assert from 'node:assert/strict';
import { resolve } from 'node:path';
import { Files } from '../../dist/config/files.js';
import { assess } from '../../dist/gateway/assess.js';
import { readConfiguration } from '../../dist/gateway/configuration.js';
import { describedPrincipal, describedRequest } from '../../dist/gateway/described-request.js';
import { describeFinding } from '../../dist/tools/import/findings.js';
import { importProject } from '../../dist/tools/import/import.js';
import { buildUnserved } from '../../dist/tools/unserved.js';

/** `nobody` is not signed in. Each of the others holds the role of that name, and `user` none. */
const CALLERS = ['nobody', 'user', 'staff', 'admin'];

function principalOf(name) {
  if (typeof name === 'object') return describedPrincipal(name);
  if (name === 'nobody') return undefined;
  return describedPrincipal({ user: name, authorities: name === 'user' ? [] : [`ROLE_${name.toUpperCase()}`] });
}

/** Loads a configuration, and decides requests against it as the gateway would. */
export async function loaded(yaml) {
  const files = Files.fromRecord({ [resolve('routes.yaml')]: { base64: Buffer.from(yaml).toString('base64') } });
  const configuration = await readConfiguration(
    { file: 'routes.yaml', environment: 'production', variables: {} },
    files,
  );
  const snapshot = await buildUnserved(configuration);
  await snapshot.lease.release();

  /** `line` is a URL, or a method and a URL. */
  async function allows(line, caller, more = {}) {
    const [url, method = 'GET'] = line.split(' ').reverse();
    const { decision } = await assess(snapshot, describedRequest({ method, url, ...more }), {
      principal: principalOf(caller),
    });
    return decision.outcome === 'allow';
  }

  /** For each request, exactly who passes: `all`, `signed-in`, `none`, or callers by name. */
  async function expect(table) {
    const names = { [CALLERS.join(' ')]: 'all', [CALLERS.slice(1).join(' ')]: 'signed-in', '': 'none' };
    const actual = {};
    for (const line of Object.keys(table)) {
      const verdicts = await Promise.all(CALLERS.map((caller) => allows(line, caller)));
      const passing = CALLERS.filter((_, index) => verdicts[index]).join(' ');
      actual[line] = names[passing] ?? passing;
    }
    const wrong = Object.keys(table).filter((line) => actual[line] !== table[line]);
    assert.deepEqual(
      actual,
      table,
      `${wrong.map((line) => `${line}: ${actual[line]}, not ${table[line]}\n`).join('')}${yaml}`,
    );
  }
  return { allows, expect };
}

/** Imports files given by name and text. */
export async function imported(files, options = {}) {
  const sources = Object.entries(files).map(([file, text]) => ({ file, text, isNamed: true }));
  const { yaml, gaps, notes } = await importProject(sources, { upstream: 'http://127.0.0.1:1', ...options });
  return { yaml, gaps: gaps.map(describeFinding), notes: notes.map(describeFinding), ...(await loaded(yaml)) };
}

export const adapter = (body, members = '') => ({
  'Security.java': `class Security extends WebSecurityConfigurerAdapter {
    protected void configure(HttpSecurity http) throws Exception { ${body} }
    ${members}
  }`,
});

export const chainBean = (body, members = '') => ({
  'Security.java': `class Security {
    @Bean SecurityFilterChain chain(HttpSecurity http) throws Exception { ${body} return http.build(); }
    ${members}
  }`,
});
