import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { tempFolder } from '../support/temp.js';
import { imported } from './imported.js';

const context = (body, version = '') => ({
  'security.xml': `<?xml version="1.0"?>
<b:beans xmlns="http://www.springframework.org/schema/security" xmlns:b="urn:beans" xmlns:xsi="urn:xsi"
  xsi:schemaLocation="http://www.springframework.org/schema/security/spring-security${version && `-${version}`}.xsd">${body}</b:beans>`,
});
const url = (pattern, access, more = '') => `<intercept-url pattern="${pattern}" access="${access}" ${more}/>`;

test('several chains, with any prefix', async () => {
  const { expect, gaps, yaml } = await imported(
    context(
      `<s:http xmlns:s="http://www.springframework.org/schema/security" pattern="/css/**" security="none"/>
      <http pattern="/api/**">${url('/**', "hasRole('STAFF')", 'method="POST"')}${url('/api/me', 'isAuthenticated()')}</http>
      <!-- <http>${url('/**', 'permitAll')}</http> -->
      <http>${url('/**', "hasRole('ADMIN') &amp;&amp; isFullyAuthenticated()")}<form-login login-page="/in"/></http>`,
      '4.2',
    ),
  );
  assert.deepEqual(gaps, []);
  await expect({
    '/css/a': 'all',
    'POST /api/me': 'staff',
    '/api/me': 'signed-in',
    '/api/x': 'all',
    '/in': 'admin',
    'POST /login': 'all',
  });
  assert.match(yaml, /# security.xml:4\n {2}- path: \/api\/me/);
});

test('version 3.0: attribute lists, filters="none", and methods first', async () => {
  const { expect } = await imported(
    context(`<http>${url('/a/**', 'ROLE_STAFF, ROLE_ADMIN')}${url('/a/**', 'ROLE_ADMIN', 'method="DELETE"')}
      ${url('/in', 'IS_AUTHENTICATED_ANONYMOUSLY')}${url('/me', 'IS_AUTHENTICATED_REMEMBERED')}${url('/odd', 'ADMIN')}
      <intercept-url pattern="/a/logo" filters="none"/></http>`),
  );
  await expect({
    '/a/x': 'staff admin',
    '/A/x': 'staff admin',
    'DELETE /a/x': 'admin',
    '/a/logo': 'all',
    '/in': 'all',
    '/me': 'signed-in',
    '/odd': 'none',
    '/z': 'all',
  });
});

test('hasRole adds no prefix in version 3, and what is unmatched is denied unless the version allows it', async () => {
  const body = `<http use-expressions="true">${url('/a', "hasRole('ADMIN')")}</http>`;
  const old = await imported(context(body, '3.2'));
  await old.expect({ '/a': 'none', '/b': 'all' });
  assert.ok(await old.allows('/a', { authorities: ['ADMIN'] }));
  await (await imported(context(body, '6.1'))).expect({ '/a': 'admin', '/b': 'none' });
  await (await imported(context(body))).expect({ '/a': 'admin', '/b': 'none' });
});

test('a rule with only a channel gives no access', async () => {
  const body = `<http><intercept-url pattern="/pay/**" requires-channel="https"/>${url('/**', 'isAuthenticated()')}</http>`;
  await (await imported(context(body, '4.0'))).expect({
    '/pay/a': 'signed-in',
    'http://h/pay/a': 'none',
    'http://h/b': 'signed-in',
  });
});

test('regular expressions, and a pattern that is repeated', async () => {
  const regex = `<http request-matcher="ciRegex">${url('\\A/adm(in)?/.*\\Z', "hasRole('ADMIN')")}${url('.*', 'permitAll')}</http>`;
  await (await imported(context(regex, '4.2'))).expect({ '/ADM/x': 'admin', '/other': 'all' });
  await (
    await imported(context(`<http>${url('/a', 'permitAll')}${url('/a', "hasRole('ADMIN')")}</http>`, '4.2'))
  ).expect({ '/a': 'admin' });
});

test("voters: Spring's own are followed, and others close the chain", async () => {
  const spring = 'org.springframework.security.access';
  const withManager = (type, voter) =>
    context(`<http access-decision-manager-ref="m">${url('/a', 'ROLE_STAFF')}${url('/b', 'ROLE_STAFF,ROLE_ADMIN')}</http>
      <b:bean id="m" class="${spring}.vote.${type}"><b:constructor-arg><b:list>${voter}</b:list></b:constructor-arg></b:bean>
      <b:bean id="h" class="${spring}.hierarchicalroles.RoleHierarchyImpl">
        <b:property name="hierarchy"><b:value>ROLE_ADMIN > ROLE_STAFF</b:value></b:property></b:bean>`);
  const ranked = `<b:bean class="${spring}.vote.RoleHierarchyVoter"><b:constructor-arg ref="h"/></b:bean>`;
  await (await imported(withManager('AffirmativeBased', ranked))).expect({ '/a': 'staff admin' });
  await (await imported(withManager('UnanimousBased', `<b:bean class="${spring}.vote.RoleVoter"/>`))).expect({
    '/a': 'staff',
    '/b': 'none',
  });
  await (await imported(withManager('AffirmativeBased', '<b:bean class="my.Voter"/>'))).expect({
    '/a': 'none',
    '/z': 'none',
  });
});

test('a controller is held to a rule that differs only in case, below the servlet path', async () => {
  const { expect } = await imported({
    ...context(`<http>${url('/app/admin/**', 'ROLE_ADMIN')}</http>`),
    'web.xml': `<web-app><servlet><servlet-name>m</servlet-name><servlet-class>x.DispatcherServlet</servlet-class></servlet>
      <servlet-mapping><servlet-name>m</servlet-name><url-pattern>/app/*</url-pattern></servlet-mapping></web-app>`,
    'C.java':
      '@Controller class C { @RequestMapping({ "/Admin/x", "/y" }) @Secured({ "ROLE_STAFF", "ROLE_ADMIN" }) void x() {} }',
  });
  await expect({ '/app/Admin/x': 'admin', '/app/y': 'staff admin', '/y': 'all' });
});

test('an entity is never resolved, and XML that cannot be read closes everything', async () => {
  const secret = join(tempFolder({ 'rules.txt': 'do-not-read' }), 'rules.txt');
  for (const text of [
    `<!DOCTYPE http [<!ENTITY more SYSTEM "file://${secret}">]><http>&more;${url('/**', 'permitAll')}</http>`,
    `<!DOCTYPE http [<!ENTITY p "/admin">]><http>${url('&p;', 'denyAll')}${url('/**', 'permitAll')}</http>`,
    `<http>${url('/**', 'permitAll')}`,
  ]) {
    const { expect, gaps, yaml } = await imported({ 'a.xml': text });
    await expect({ '/admin': 'none' });
    assert.match(gaps.join(), /a.xml:1: this XML cannot be read/);
    assert.doesNotMatch(yaml, /do-not-read/);
  }
});

for (const [file, text] of Object.entries({
  'rules.properties': '# rules\n/**/edit/** = admin,editor; /**/new/** = admin\npermitall=/rest/**',
  'application.properties':
    'a=b\napp.urlroles=/**/edit/** = admin,editor;\\\n  /**/new/** = admin;\napp.permitall=/rest/**',
  'application.yml':
    'app:\n  permitall: /rest/**,/x\n  urlroles: /**/edit/** = admin,editor;\n            /**/new/** = admin\n',
})) {
  test(`rules in ${file}`, async () => {
    const { expect, allows, gaps } = await imported({ [file]: text });
    assert.deepEqual(gaps, []);
    await expect({ '/a/edit/1': 'none', '/rest/a': 'all', '/rest/new': 'none', '/other': 'none' });
    assert.ok(await allows('/a/edit/1', { authorities: ['editor'] }));
    assert.ok(await allows('/a/new', { authorities: ['admin'] }));
    assert.equal(await allows('/a/new', { authorities: ['editor'] }), false);
  });
}
