// Rules that are spread over base classes, helpers and beans, where a wrong guess would lose some.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { adapter, chainBean, imported } from './imported.js';

const ADMIN_ONLY = '.antMatchers("/admin/**").hasRole("ADMIN")';
const CLOSED = 'http.authorizeHttpRequests(a -> a.anyRequest().authenticated());';

const extending = (parent, body) => ({
  'App.java': `@Configuration class App extends ${parent} { protected void configure(HttpSecurity http) { ${body} } }`,
});

test('super.configure() is the overload for what it is given', async () => {
  const base = (members) => ({
    'Base.java': `abstract class Base extends WebSecurityConfigurerAdapter { ${members} }`,
  });
  const others = 'protected void configure(AuthenticationManagerBuilder auth) { }';
  const own = `protected void configure(HttpSecurity http) { http.authorizeRequests()${ADMIN_ONLY}; }`;
  const app = extending('Base', 'super.configure(http);');
  const { expect, gaps } = await imported({ ...base(others + own), ...app });
  assert.deepEqual(gaps, []);
  await expect({ '/admin/a': 'admin', '/a': 'all' });
  await (await imported({ ...base(others), ...app })).expect({ '/a': 'signed-in' });
});

test("only Spring's own adapters have Spring's default rule", async () => {
  const body = `super.configure(http); http.authorizeRequests()${ADMIN_ONLY}.anyRequest().permitAll();`;
  const keycloak = await imported(extending('KeycloakWebSecurityConfigurerAdapter', body));
  assert.deepEqual(keycloak.gaps, []);
  await keycloak.expect({ '/admin/a': 'admin', '/a': 'all' });
  const unknown = await imported(extending('CompanyBase', body));
  assert.match(unknown.gaps.join(), /CompanyBase/);
  await unknown.expect({ '/admin/a': 'none', '/a': 'none' });
});

test('a helper named configure is no chain of its own', async () => {
  const helper = (parent) => ({
    'Docs.java': `@Component class Docs ${parent} {
      void configure(HttpSecurity http) { http.authorizeHttpRequests(a -> a.requestMatchers("/docs").permitAll()); } }`,
  });
  const app = {
    'S.java': `@Configuration ${chainBean(`docs.configure(http); ${CLOSED}`, 'Docs docs;')['Security.java']}`,
  };
  for (const parent of ['', 'implements LibraryHook']) {
    for (const springSecurity of [508, 604]) {
      const { expect, gaps } = await imported({ ...helper(parent), ...app }, { springSecurity });
      assert.deepEqual(gaps, []);
      await expect({ '/docs': 'all', '/a': 'signed-in' });
    }
  }
});

test('an injected helper may be any of its subclasses', async () => {
  const { expect, gaps } = await imported({
    ...adapter('extra.addTo(http); http.authorizeRequests().anyRequest().permitAll();', '@Autowired Extra extra;'),
    'Extra.java': 'class Extra { void addTo(HttpSecurity http) { } }',
    'Strict.java': `class Strict extends Extra { void addTo(HttpSecurity http) { http.authorizeRequests()${ADMIN_ONLY}; } }`,
  });
  assert.equal(gaps.length, 1);
  await expect({ '/admin/a': 'none' });
});

test('rules kept in a field, and paths that a subclass may replace, open nothing', async () => {
  const members = `Object rules; void more() { admin(); } void admin() { rules${ADMIN_ONLY}; }`;
  await (await imported(adapter('rules = http.authorizeRequests(); more();', members))).expect({ '/admin/a': 'none' });
  const body = 'http.authorizeRequests().antMatchers(open).permitAll().anyRequest().authenticated();';
  const replaced = await imported({
    ...adapter(body, 'protected String[] open = { "/**" };'),
    'App.java': 'class App extends Security { App() { open = new String[] { "/a" }; } }',
  });
  await replaced.expect({ '/b': 'signed-in' });
});

test('a chain whose @Bean or @Configuration is commented out opens nothing', async () => {
  const open = '@Order(1) SecurityFilterChain c(HttpSecurity http) { return http.build(); }';
  const live = { 'S.java': `@Configuration ${chainBean(CLOSED)['Security.java']}` };
  for (const text of [
    `@Configuration class Old { /* @Bean */ ${open} }`,
    `@Slf4j @Order(1) class Old { @Bean ${open} }`,
  ]) {
    const { expect, gaps } = await imported({ ...live, 'Old.java': text });
    assert.match(gaps.join(), /may not be in use/);
    await expect({ '/a': 'signed-in' });
  }
});

test('an adapter may tell its order by getOrder()', async () => {
  const first = adapter(
    'http.antMatcher("/admin/**").authorizeRequests().anyRequest().hasRole("ADMIN");',
    'public int getOrder() { return 1; }',
  );
  const { expect } = await imported({
    'A.java': `@Configuration ${first['Security.java']}`,
    'B.java': '@Configuration @Order(2) class B extends WebSecurityConfigurerAdapter { }',
  });
  await expect({ '/admin/a': 'admin', '/a': 'signed-in' });
});

test('from version 7, customizer beans come before the rules of every chain', async () => {
  const admin = 'a.requestMatchers("/admin/**").hasRole("ADMIN")';
  const beans = [
    `@Bean ThrowingCustomizer<HttpSecurity> c() { return http -> http.authorizeHttpRequests(a -> ${admin}); }`,
    `@Bean Customizer<AuthorizeHttpRequestsConfigurer<HttpSecurity>.AuthorizationManagerRequestMatcherRegistry> c() { return a -> ${admin}; }`,
  ];
  for (const bean of beans) {
    const files = { ...chainBean(CLOSED), 'More.java': `class More { ${bean} }` };
    await (await imported(files, { springSecurity: 700 })).expect({ '/admin/a': 'admin', '/a': 'signed-in' });
    await (await imported(files)).expect({ '/admin/a': 'admin', '/a': 'signed-in' });
    await (await imported(files, { springSecurity: 605 })).expect({ '/admin/a': 'signed-in' });
  }
});

test('a demand for several factors is not dropped', async () => {
  const files = (list) => ({
    ...chainBean(CLOSED),
    'App.java': `@EnableMultiFactorAuthentication(authorities = { ${list} }) class App { }`,
  });
  await (await imported(files('PASSWORD_AUTHORITY, OTT_AUTHORITY'))).expect({ '/a': 'none' });
  await (await imported(files(''))).expect({ '/a': 'signed-in' });
});

test('a request must pass on every way through a switch, patterns of Java 21 included', async () => {
  const rules = (demand) =>
    `http.authorizeHttpRequests(a -> a.requestMatchers("/open").permitAll().anyRequest().${demand})`;
  const [loose, strict] = [rules('authenticated()'), rules('hasRole("ADMIN")')];
  const bodies = [
    `switch (mode) { case Dev(String name, Port(var n)) when tags.anyMatch(t -> t == ':') -> ${loose}; case null, default -> { ${strict}; } }`,
    `var done = switch (mode) { case Dev dev -> ${loose}; case Live live -> ${strict}; };`,
    `switch (mode) { case "a:b": case "c": ${loose}; break; default: { ${strict}; break; } }`,
    `switch (mode) { case 1: ${loose}; case 2: break; default: ${loose}; } ${strict};`,
    `if (mode instanceof Dev(var name) && name != null) ${loose}; else ${strict};`,
  ];
  for (const body of bodies) {
    const { expect, gaps } = await imported(chainBean(body), { springSecurity: 604 });
    assert.match(gaps.join(), /must pass either way/, body);
    await expect({ '/open': 'all', '/a': 'admin' });
  }
  const aside = `String realm = switch (mode) { case Dev dev -> """\n \\""" """; default -> "live"; }; ${loose};`;
  assert.deepEqual((await imported(chainBean(aside))).gaps, []);
});

test('a path from @Value is read from the settings', async () => {
  const files = adapter(
    `http.authorizeRequests().antMatchers(prefix + "/login", String.format("%s/signup", prefix), docs).permitAll()
      .antMatchers(prefix + "/admin/**").hasRole("ADMIN").anyRequest().authenticated();`,
    '@Value("${api.prefix}") private String prefix; @Value("${api.docs}") String docs;',
  );
  const known = await imported({ ...files, 'application.yml': 'api: { prefix: /v1, docs: /docs }' });
  assert.deepEqual(known.gaps, []);
  await known.expect({ '/v1/login': 'all', '/v1/signup': 'all', '/docs': 'all', '/v1/admin/a': 'admin' });
  await (await imported(files)).expect({ '/v1/login': 'signed-in', '/docs': 'signed-in', '/v1/admin/a': 'admin' });
});

test('handlers keep their checks under a prefix that Spring MVC adds', async () => {
  for (const prefix of ['"/api"', 'properties.getPrefix()']) {
    const { expect } = await imported({
      ...adapter('http.authorizeRequests().anyRequest().permitAll();'),
      'Web.java': `class Web { void configurePathMatch(PathMatchConfigurer c) { c.addPathPrefix(${prefix}, test); } }`,
      'C.java': `@RestController class C { @GetMapping("/users") @Secured("ROLE_ADMIN") void list() {} }`,
    });
    await expect({ '/api/users': 'admin', '/users': 'admin', '/api/other': 'all' });
  }
});

test('the chain of an authorization server concerns only its endpoints', async () => {
  const servers = [
    'OAuth2AuthorizationServerConfiguration.applyDefaultSecurity(http);',
    `var server = OAuth2AuthorizationServerConfigurer.authorizationServer();
     http.securityMatcher(server.getEndpointsMatcher()).with(server, withDefaults()); ${CLOSED}`,
  ];
  for (const server of servers) {
    const first = `@Bean @Order(1) SecurityFilterChain first(HttpSecurity http) { ${server} return http.build(); }`;
    const { expect, gaps } = await imported(
      chainBean('http.authorizeHttpRequests(a -> a.anyRequest().permitAll());', first),
    );
    assert.match(gaps.join(), /open its endpoints by hand/);
    await expect({ '/a': 'all', '/userinfo': 'signed-in' });
  }
});

test('rules added through getRegistry() are not overlooked', async () => {
  const body = `http.authorizeRequests(); http.getConfigurer(ExpressionUrlAuthorizationConfigurer.class).getRegistry()${ADMIN_ONLY};`;
  await (await imported(adapter(body))).expect({ '/admin/a': 'none' });
});

test('a chain that answers preflights is noted', async () => {
  assert.match((await imported(adapter('http.cors();'))).notes.join(), /set `cors`/);
  assert.deepEqual((await imported(adapter('http.cors().disable();'))).notes, []);
});

test('a rule behind && or in an anonymous class is not taken for granted, or lost', async () => {
  const open = 'http.authorizeRequests().antMatchers("/a").permitAll()';
  const guarded = `boolean done = isDev() && ${open} != null; http.authorizeRequests().anyRequest().authenticated();`;
  await (await imported(adapter(guarded))).expect({ '/a': 'signed-in' });
  const hidden = `paths.forEach(new Consumer<String>() { public void accept(String p) { http.authorizeRequests()${ADMIN_ONLY}; } });`;
  await (await imported(adapter(hidden))).expect({ '/admin/a': 'none' });
});

test('the checks of JAX-RS and Spring Data REST resources hold wherever their path occurs', async () => {
  const { expect, gaps } = await imported({
    ...adapter('http.authorizeRequests().anyRequest().permitAll();'),
    'A.java': '@Path("/users") class A { @GET @RolesAllowed("ADMIN") void list() {} }',
    'B.java': '@RepositoryRestResource(path = "items") @Secured("ROLE_STAFF") interface B { }',
    'C.java': '@RepositoryRestResource(exported = false) @Secured("ROLE_STAFF") interface C { }',
  });
  assert.equal(gaps.length, 2);
  await expect({ '/rest/users': 'admin', '/items/1': 'staff', '/other': 'all' });
});

test('what no chain takes is closed when an imported file is missing', async () => {
  const main = {
    'main.xml': '<beans><http pattern="/css/**" security="none"/><import resource="classpath:more.xml"/></beans>',
  };
  const alone = await imported(main);
  assert.match(alone.gaps.join(), /more.xml/);
  await alone.expect({ '/css/a': 'all', '/a': 'none' });
  await (await imported({ ...main, 'conf/more.xml': '<beans/>' })).expect({ '/a': 'all' });
});
