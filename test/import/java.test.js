import assert from 'node:assert/strict';
import { test } from 'node:test';
import { adapter, chainBean, imported } from './imported.js';

const rules = (text, members) => adapter(`http.authorizeRequests()${text};`, members);
const lambda = (text, members) => chainBean(`http.authorizeHttpRequests(a -> a${text});`, members);

test('the chained DSL keeps its order, methods and demands, and notes each line', async () => {
  const { expect, gaps, yaml } = await imported(
    rules(`
      .antMatchers("/admin/help").permitAll()
      .antMatchers("/admin/**").hasRole("ADMIN")
      .antMatchers(HttpMethod.POST, "/orders", "/carts").hasAnyRole("STAFF", "ADMIN")
      .antMatchers(HttpMethod.DELETE).denyAll()
      .antMatchers("/join").anonymous()
      .antMatchers("/guests").not().hasAuthority("ROLE_STAFF")
      .antMatchers("/u/{name}/**").access("isAuthenticated() and #name == authentication.name")
      .anyRequest().authenticated()`),
  );
  await expect({
    '/admin/help': 'all',
    '/admin': 'admin',
    'POST /carts': 'staff admin',
    '/carts': 'signed-in',
    'DELETE /x': 'none',
    '/join': 'nobody',
    '/guests': 'nobody user admin',
    '/u/staff/x': 'staff',
  });
  assert.deepEqual(gaps, []);
  assert.match(yaml, /# Security.java:4\n {2}- path: \/admin\/\*\*\n {4}access: "hasRole\('ADMIN'\)"/);
  assert.match(yaml, /#name == authentication.name/);
});

test('what no rule matches depends on the form and the version', async () => {
  await (await imported(rules('.antMatchers("/a").denyAll()'))).expect({ '/b': 'all' });
  const files = lambda('.requestMatchers("/a").permitAll()');
  await (await imported(files)).expect({ '/a': 'all', '/b': 'none' });
  await (await imported(files, { springSecurity: 508 })).expect({ '/b': 'all' });
  const gradle = { 'build.gradle': "plugins { id 'org.springframework.boot' version '3.2.1' }" };
  await (await imported({ ...files, ...gradle })).expect({ '/b': 'none' });
  await (await imported(lambda('.antMatchers("/a").denyAll()'))).expect({ '/b': 'all' });
});

test('HEAD must pass the rule for GET and the one that Spring would use', async () => {
  const { expect } = await imported(
    rules(`.antMatchers(GET, "/docs/**").permitAll().antMatchers(GET, "/keys").hasRole("ADMIN")
      .antMatchers("/docs/**").authenticated().anyRequest().permitAll()`),
  );
  await expect({ '/docs/a': 'all', 'HEAD /docs/a': 'signed-in', 'HEAD /keys': 'admin' });
});

test('mvcMatchers cover a trailing slash and a suffix where the version does', async () => {
  const files = rules(
    '.mvcMatchers("/admin").hasRole("ADMIN").mvcMatchers("/open").permitAll().anyRequest().authenticated()',
  );
  const closed = { '/admin/': 'admin', '/admin.json': 'admin', '/open/': 'all' };
  await (await imported(files)).expect({ ...closed, '/open.json': 'signed-in' });
  await (await imported(files, { springSecurity: 402 })).expect({ ...closed, '/open.json': 'all' });
  await (await imported(files, { springSecurity: 507 })).expect({ '/admin.json': 'signed-in' });
});

test('patterns that the gateway would read otherwise keep their meaning', async () => {
  const { expect } = await imported(
    rules(`.antMatchers("/s/*.{js,css}", "/t/:id", "/w/{a|b}").hasRole("ADMIN").antMatchers("open/**").permitAll()
      .antMatchers("/**/edit").hasRole("STAFF").anyRequest().authenticated()`),
  );
  await expect({
    '/s/a.json': 'admin',
    '/t/:id': 'admin',
    '/w/c': 'admin',
    '/open/a': 'signed-in',
    '/a/edit/': 'staff',
  });
});

test('regular expressions see the query, as in Spring', async () => {
  const { expect, gaps } = await imported(
    rules(String.raw`.regexMatchers("/admin/.*").hasRole("ADMIN").regexMatchers("/n/\\d+").permitAll()
      .regexMatchers(".*[?&]debug=.*").hasRole("STAFF").anyRequest().authenticated()`),
  );
  await expect({
    '/admin/': 'admin',
    '/admin/a/b?x': 'admin',
    '/admins': 'signed-in',
    '/n/12': 'all',
    '/n/12?x=1': 'signed-in',
    '/n/x': 'signed-in',
    '/n/12?debug=1': 'staff',
  });
  assert.deepEqual(gaps, []);
});

test('constants, arrays, enums, loops and helpers are followed across files', async () => {
  const { expect, gaps } = await imported({
    'a/Paths.java': `package a; public interface Paths { String API = "/api"; String[] OPEN = { API + "/ping", "/css/**" }; }`,
    'b/Paths.java': `package b; public interface Paths { String API = "/other"; }`,
    'a/Role.java': `package a; public enum Role { ADMIN("ROLE_ADMIN"), STAFF("ROLE_STAFF"); private final String value;
      Role(String value) { this.value = value; } public String getValue() { return value; } }`,
    'Security.java': `import a.Paths; import a.Role; import static a.Paths.OPEN;
      class Security {
        private static final List<String> STAFF = List.of("/s1", "/s2");
        @Bean SecurityFilterChain chain(HttpSecurity http) {
          return http.csrf(AbstractHttpConfigurer::disable).authorizeHttpRequests(this::rules).build();
        }
        void rules(Registry r) {
          r.requestMatchers(OPEN).permitAll();
          for (String path : STAFF) r.requestMatchers(path).hasRole(Role.STAFF.name());
          STAFF.forEach(p -> r.requestMatchers(p + "/x").denyAll());
          r.requestMatchers(Stream.of("/m").map(AntPathRequestMatcher::new).toArray(RequestMatcher[]::new)).permitAll();
          r.requestMatchers(Paths.API + "/**").hasAuthority(Role.ADMIN.getValue()).anyRequest().authenticated();
        }
      }`,
  });
  assert.deepEqual(gaps, []);
  await expect({
    '/api/ping': 'all',
    '/api/x': 'admin',
    '/s2': 'staff',
    '/s1/x': 'none',
    '/m': 'all',
    '/other/x': 'signed-in',
  });
});

test('chains go by their order and matchers, after what is ignored', async () => {
  const { expect } = await imported({
    'Security.java': `class Security {
      @Bean SecurityFilterChain web(HttpSecurity http) {
        return http.securityMatcher("/web/**", "/api/**").authorizeHttpRequests(a -> a.anyRequest().hasRole("STAFF")).build();
      }
      @Bean @Order(Ordered.HIGHEST_PRECEDENCE + 1) SecurityFilterChain api(HttpSecurity http) {
        return http.securityMatchers(m -> m.requestMatchers("/api/**"))
          .authorizeHttpRequests(a -> a.requestMatchers("/**/*.md", "/web/**").permitAll().anyRequest().hasRole("ADMIN")).build();
      }
      @Bean WebSecurityCustomizer ignore() { return web -> web.ignoring().requestMatchers("/api/logo"); }
    }`,
  });
  await expect({ '/api/a': 'admin', '/api/a/b.md': 'all', '/web/b.md': 'staff', '/api/logo': 'all', '/else': 'all' });
});

test('an adapter inherits its rules, its hooks and the default', async () => {
  const { expect } = await imported({
    'Base.java': `abstract class Base extends WebSecurityConfigurerAdapter {
      abstract String[] open();
      protected void configure(HttpSecurity http) { http.authorizeRequests().antMatchers(open()).permitAll(); super.configure(http); }
      public void configure(WebSecurity web) { super.configure(web); web.ignoring().antMatchers("/img/**"); }
    }`,
    'App.java': 'class App extends Base { String[] open() { return new String[] { "/hello" }; } }',
  });
  await expect({ '/hello': 'all', '/img/a': 'all', '/x': 'signed-in' });
});

test('a repeated matcher of the old DSL must satisfy both of its rules', async () => {
  await (await imported(rules('.anyRequest().permitAll().anyRequest().hasRole("ADMIN")'))).expect({ '/': 'admin' });
});

test('login and logout open exactly their own addresses', async () => {
  const { expect } = await imported(
    rules(`.anyRequest().hasRole("ADMIN").and()
      .formLogin().loginPage("/in").loginProcessingUrl("/check").failureUrl("/home?failed").permitAll().and().logout().permitAll()`),
  );
  await expect({
    '/in': 'all',
    '/in?logout': 'all',
    '/in?x': 'admin',
    '/home?failed': 'all',
    '/home': 'admin',
    'POST /check': 'all',
    'POST /logout': 'all',
    '/login': 'admin',
  });
  const closed = await imported(rules('.anyRequest().authenticated().and().formLogin().loginPage("/in")'));
  await closed.expect({ '/in': 'signed-in', 'POST /in': 'all' });
});

test('requiresChannel asks for HTTPS on its own paths', async () => {
  const { expect } = await imported(
    rules(
      '.antMatchers("/*/a").permitAll().anyRequest().authenticated().and().requiresChannel().antMatchers("/pay/**").requiresSecure()',
    ),
  );
  await expect({ 'http://h/pay/a': 'none', 'https://h/pay/a': 'all', 'http://h/b/a': 'all', 'http://h/pay/b': 'none' });
});

test('a list from run time opens nothing, and its demand holds wherever it may apply', async () => {
  const open = await imported(rules('.antMatchers(props.getOpen()).permitAll().anyRequest().authenticated()'));
  await open.expect({ '/a': 'signed-in' });
  assert.match(open.gaps.join(), /^Security.java:2: .*props.getOpen\(\)/);
  assert.match(open.yaml, /# UNTRANSLATED Security.java:2.*\n.*\n {4}access: denyAll/);
  const closed = await imported(
    rules('.antMatchers("/a").permitAll().antMatchers("/x/" + more).hasRole("STAFF").anyRequest().permitAll()'),
  );
  await closed.expect({ '/a': 'all', '/b': 'all', '/x/b': 'staff' });
});

for (const [name, members] of Object.entries({
  injected: '@Value("${open}") String[] open = { "/a" };',
  reassigned: 'private String[] open = { "/a" }; void setOpen(String[] given) { this.open = given; }',
  changed: 'static final List<String> open = new ArrayList<>(List.of("/a")); static { open.clear(); }',
})) {
  test(`a field that is ${name} is not a constant`, async () => {
    const { expect, gaps } = await imported(
      rules('.antMatchers(open).permitAll().anyRequest().authenticated()', members),
    );
    await expect({ '/a': 'signed-in' });
    assert.equal(gaps.length, 1);
  });
}

test('a request must pass on every way through conditions and loops', async () => {
  const { expect, gaps } = await imported(
    chainBean(`
      if (off) { http.authorizeHttpRequests(a -> a.anyRequest().permitAll()); return http.build(); }
      http.authorizeHttpRequests(a -> {
        a.requestMatchers("/open").permitAll();
        if (dev) a.requestMatchers("/console").permitAll(); else a.requestMatchers("/ops").hasRole("ADMIN");
        for (Rule rule : load()) a.requestMatchers("/loop").permitAll();
        while (more()) a.requestMatchers("/staff").hasRole("STAFF");
        a.anyRequest().authenticated();
      });`),
  );
  await expect({ '/open': 'all', '/console': 'signed-in', '/ops': 'admin', '/loop': 'signed-in', '/staff': 'staff' });
  assert.notEqual(gaps.length, 0);
  const idle = await imported(
    chainBean('if (x) http.csrf().disable(); http.authorizeRequests().anyRequest().permitAll();'),
  );
  assert.deepEqual(idle.gaps, []);
});

test('profiles are all held to, until they are named', async () => {
  const bean = (profile, text) => `@Bean @Profile("${profile}") SecurityFilterChain c${text.length}(HttpSecurity http) {
    return http.authorizeHttpRequests(a -> a${text}).build(); }`;
  const dev = bean('dev', '.anyRequest().permitAll()');
  const files = {
    'S.java': `class S { ${dev} ${bean('!dev', '.requestMatchers("/a").permitAll().anyRequest().hasRole("ADMIN")')} }`,
  };
  await (await imported(files)).expect({ '/a': 'all', '/b': 'admin' });
  const named = await imported(files, { profiles: ['dev'] });
  await named.expect({ '/b': 'all' });
  assert.deepEqual(named.gaps, []);
  await (await imported({ 'S.java': `class S { ${dev} }` })).expect({ '/b': 'signed-in' });
});

test('Java code that decides, or that may add rules, closes what it could reach', async () => {
  for (const body of [
    'http.authorizeHttpRequests(a -> a.anyRequest().access((who, context) -> check(who)));',
    'Library.secure(http); http.authorizeRequests().anyRequest().permitAll();',
    'http.authorizeRequests().anyRequest().permitAll().accessDecisionManager(mine);',
    'http.authorizeRequests().anyRequest().permitAll().withObjectPostProcessor(mine);',
    'http.addFilterBefore(new MySecurityInterceptor(), X.class).authorizeRequests().anyRequest().permitAll();',
    'http.authorizeHttpRequests(customizer);',
    'http.apply(new Library());',
    'http.authorizeRequests().anyRequest().hasIpAddress("not an address");',
    'http.authorizeRequests().anyRequest().access("!@guard.blocks(request)");',
    'http.authorizeRequests().anyRequest().permitAll(;',
    'chain(http);',
  ]) {
    const { expect, gaps } = await imported(chainBean(body));
    await expect({ '/a': 'none' });
    assert.notEqual(gaps.length, 0, body);
  }
});

test('a bean call becomes a policy that denies, and the rest of the expression stands', async () => {
  const { expect, yaml, gaps } = await imported(
    rules(`.anyRequest().access("hasRole('ADMIN') or @rbac.can(request, authentication)")`),
  );
  await expect({ '/a': 'admin' });
  assert.match(yaml, /# UNTRANSLATED.*\n {2}"rbac.can\(arg1, arg2\)": denyAll/);
  assert.equal(gaps.length, 1);
});

test("Spring's own matchers and managers are understood", async () => {
  const { expect, gaps, allows } = await imported(
    lambda(`.dispatcherTypeMatchers(DispatcherType.FORWARD, DispatcherType.ERROR).permitAll()
      .requestMatchers(PathRequest.toStaticResources().atCommonLocations(), EndpointRequest.to("health")).permitAll()
      .requestMatchers(CorsUtils::isPreFlightRequest).permitAll()
      .requestMatchers(new AntPathRequestMatcher("/p", "POST")).access(AuthorityAuthorizationManager.hasRole("STAFF"))
      .requestMatchers(new NegatedRequestMatcher(new AntPathRequestMatcher("/api/**"))).authenticated()
      .anyRequest().access(new WebExpressionAuthorizationManager("hasRole('ADMIN')"))`),
  );
  assert.deepEqual(gaps, []);
  await expect({
    '/css/a': 'all',
    '/actuator/health': 'all',
    'POST /p': 'staff',
    '/p': 'signed-in',
    'OPTIONS /api/a': 'admin',
  });
  assert.ok(
    await allows('OPTIONS /api/a', 'nobody', {
      headers: ['Origin', 'https://a', 'Access-Control-Request-Method', 'PUT'],
    }),
  );
});

test('the role hierarchy counts only where Spring consults it, and the prefix is kept', async () => {
  const hierarchy = `@Bean RoleHierarchy roles() {
    RoleHierarchyImpl h = new RoleHierarchyImpl(); h.setHierarchy("ROLE_ADMIN > ROLE_STAFF\\nROLE_STAFF > ROLE_X"); return h; }`;
  const files = lambda('.anyRequest().hasRole("STAFF")', hierarchy);
  await (await imported(files, { springSecurity: 603 })).expect({ '/': 'staff admin' });
  await (await imported(files, { springSecurity: 600 })).expect({ '/': 'staff' });
  const bare = await imported(
    lambda('.anyRequest().hasRole("STAFF")', '@Bean static Object d() { return new GrantedAuthorityDefaults(""); }'),
  );
  await bare.expect({ '/': 'none' });
  assert.ok(await bare.allows('/', { authorities: ['STAFF'] }));
});

test('the context path stands before every path, unless the upstream has it', async () => {
  const files = {
    ...rules(
      String.raw`.antMatchers("/a").permitAll().regexMatchers("/r\\d").permitAll().anyRequest().hasRole("ADMIN")`,
    ),
    'application.yml': 'server:\n  servlet:\n    context-path: /shop\n',
  };
  await (await imported(files)).expect({ '/shop/a': 'all', '/shop/r1': 'all', '/shop/b': 'admin', '/a': 'none' });
  await (await imported(files, { upstream: 'http://127.0.0.1:1/shop' })).expect({ '/a': 'all', '/b': 'admin' });
});

test('Kotlin closes everything, or the path of a lone controller', async () => {
  const open = rules('.anyRequest().permitAll()');
  const config = await imported({ ...open, 'S.kt': 'class S {\n fun chain(http: HttpSecurity) = http { } }' });
  await config.expect({ '/a': 'none' });
  assert.deepEqual(config.gaps, ['S.kt:2: Kotlin cannot be read']);
  const text = '@RestController @RequestMapping("/k") class K { @Secured("ROLE_A") @GetMapping("/x") fun x() = 1 }';
  await (await imported({ ...open, 'K.kt': text })).expect({ '/k/x': 'none', '/a': 'all' });
});

test('text of the source cannot add to the YAML or break its loading', async () => {
  const { expect, allows } = await imported(
    rules(String.raw`.antMatchers("/a").hasAuthority("$" + "{HOME}\"\nshadow: true").antMatchers("/b").hasAuthority("ENC(abc)")
      .antMatchers(x("\u2028shadow: true")).permitAll().anyRequest().authenticated()`),
  );
  await expect({ '/a': 'none', '/b': 'none', '/c': 'signed-in' });
  assert.ok(await allows('/a', { authorities: ['${HOME}"\nshadow: true'] }));
});

test('rules are found behind any run of other settings, and in Java that the grammar trips on', async () => {
  const { expect, gaps } = await imported(
    adapter(`Map<String, List<String>> to = load(1 >> 2);
      http.headers().frameOptions().sameOrigin().xssProtection().and().cacheControl().disable().and()
        .oauth2Login().userInfoEndpoint().userService(users).and().loginPage("/in").and()
        .sessionManagement().maximumSessions(1).and().and()
        .authorizeRequests().anyRequest().hasRole("ADMIN");`),
  );
  assert.deepEqual(gaps, []);
  await expect({ '/a': 'admin', '/login': 'admin' });
});

test('rules on an object that cannot be traced close the chain', async () => {
  const files = adapter(
    'registry = http.authorizeRequests(); more();',
    'Registry registry; String more() { registry.anyRequest().denyAll(); }',
  );
  await (await imported(files)).expect({ '/a': 'none' });
  const quiet = adapter(
    'registry = http.authorizeRequests(); more();',
    'Registry registry; void more() { registry.anyRequest().denyAll(); }',
  );
  await (await imported(quiet)).expect({ '/a': 'none' });
});

test('without anonymous authentication, the older permitAll needs a sign-in', async () => {
  await (await imported(rules('.anyRequest().permitAll().and().anonymous().disable()'))).expect({ '/a': 'signed-in' });
});

test('a resource server comes first, and a class that may be switched off opens nothing', async () => {
  const web = { 'W.java': `@Configuration ${rules('.anyRequest().permitAll()')['Security.java']}` };
  await (await imported({ ...web, 'R.java': '@EnableResourceServer class R {}' })).expect({ '/a': 'signed-in' });
  const bean = (order, demand) => `{ @Bean @Order(${order}) SecurityFilterChain c(HttpSecurity http) {
    return http.authorizeHttpRequests(a -> a.anyRequest().${demand}).build(); } }`;
  const files = {
    'A.java': `/* @Configuration */ class A ${bean(1, 'permitAll()')}`,
    'B.java': `@Configuration class B ${bean(2, 'denyAll()')}`,
  };
  await (await imported(files)).expect({ '/a': 'none' });
});

test('a condition on a property follows the settings', async () => {
  const text = `@ConditionalOnProperty(prefix = "auth", name = "type", havingValue = "none") ${lambda('.anyRequest().permitAll()')['Security.java']}`;
  await (await imported({ 'S.java': text, 'application.yml': 'auth: { type: NONE }' })).expect({ '/a': 'all' });
  await (await imported({ 'S.java': text, 'application-dev.yml': 'auth: { type: none }' })).expect({
    '/a': 'signed-in',
  });
});

test('a chain of a thousand rules is read to its end', async () => {
  const many = Array.from({ length: 1000 }, (_, index) => `.antMatchers("/p${index}").permitAll()`).join('\n');
  const { expect, gaps } = await imported(rules(`${many}.anyRequest().hasRole("ADMIN")`));
  assert.deepEqual(gaps, []);
  await expect({ '/p999': 'all', '/q': 'admin' });
});

test('an adapter without a name is read', async () => {
  const text = `class S { @Bean Object adapter() { return new WebSecurityConfigurerAdapter() {
    protected void configure(HttpSecurity http) { http.authorizeRequests().anyRequest().hasRole("ADMIN"); } }; } }`;
  await (await imported({ 'S.java': text })).expect({ '/a': 'admin' });
});
