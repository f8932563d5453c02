import assert from 'node:assert/strict';
import { test } from 'node:test';
import { adapter, imported } from './imported.js';

const urls = (text = '.anyRequest().permitAll()') => adapter(`http.authorizeRequests()${text};`);
const controller = (annotations, members) => ({ 'C.java': `@RestController ${annotations} class C { ${members} }` });

test('a request must pass both the URL rules and its handler', async () => {
  const { expect, gaps } = await imported({
    ...urls(
      '.antMatchers("/**/secret").hasRole("ADMIN").antMatchers("/o/**").authenticated().anyRequest().permitAll()',
    ),
    ...controller(
      '@RequestMapping("/o")',
      `@GetMapping("/{id}") @PreAuthorize("hasAnyRole('STAFF', 'ADMIN')") void one() {}
       @PostMapping @PreAuthorize("permitAll()") void add() {}
       @RequestMapping(value = { "a/b", "/c/d" }, method = { RequestMethod.PUT }) @Secured({ "ROLE_STAFF" }) void put() {}
       @DeleteMapping(path = "/{id}") @RolesAllowed("ADMIN") void remove() {}`,
    ),
  });
  assert.deepEqual(gaps, []);
  await expect({
    '/o/1': 'staff admin',
    'HEAD /o/1': 'staff admin',
    '/o/1/': 'staff admin',
    '/o/secret': 'admin',
    'POST /o': 'signed-in',
    'PUT /o/a/b': 'staff',
    'PUT /o/c/d.json': 'staff',
    'DELETE /o/1': 'admin',
    '/x': 'all',
  });
});

test('the most specific handler takes the request', async () => {
  const { expect } = await imported({
    ...urls(),
    ...controller(
      '',
      `@GetMapping("/u/**") @Secured("ROLE_STAFF") void rest() {}
       @GetMapping("/u/{id}") @Secured("ROLE_ADMIN") void one() {}
       @GetMapping("/u/me") void me() {}
       @RequestMapping("/m") @Secured("ROLE_ADMIN") void any() {}
       @GetMapping("/m") void get() {}
       @GetMapping("/p") void plain() {}
       @GetMapping(value = "/p", params = "edit") @Secured("ROLE_ADMIN") void edit() {}
       @GetMapping(value = "/f", produces = "text/html") void html() {}
       @GetMapping(value = "/f", produces = "text/csv") @Secured("ROLE_ADMIN") void csv() {}`,
    ),
  });
  await expect({
    '/u/me': 'all',
    '/u/1': 'admin',
    '/u/1/2': 'staff',
    '/m': 'all',
    'POST /m': 'admin',
    '/p': 'all',
    '/p?edit': 'admin',
    '/f': 'admin',
  });
});

test('annotations come from the class, its ancestors and annotations of its own', async () => {
  const { expect, gaps } = await imported({
    ...urls(),
    'Api.java': `interface Api { @GetMapping("/api") @PreAuthorize("hasRole('STAFF')") void api(); }`,
    'Base.java': `abstract class Base<T> { @GetMapping("/base") void list() {}
      @PostMapping("/save") @PreAuthorize("denyAll") void save(T item) {} }`,
    'Staff.java': `@PreAuthorize("hasRole('STAFF')") @interface Staff {}`,
    'C.java': `@RestController @RequestMapping("/c") @PreAuthorize("hasRole('ADMIN')") class C extends Base<Item> implements Api {
      public void api() {}
      void save(Item item) {}
      @GetMapping("/own") @Staff void own() {}
      @GetMapping("/free") @PreAuthorize("permitAll") void free() {}
      @GetMapping("/mixed") @PermitAll void mixed() {} }`,
  });
  assert.deepEqual(gaps, []);
  await expect({
    '/c/api': 'staff',
    '/c/base': 'admin',
    'POST /c/save': 'none',
    '/c/own': 'staff',
    '/c/free': 'all',
    '/c/mixed': 'admin',
    '/base': 'all',
  });
});

test('parameters are read from where the handler gets them', async () => {
  const { expect, gaps } = await imported({
    ...urls(
      '.antMatchers("/u/admin").authenticated().antMatchers("/v/{name}/*").access("#name != \'x\'").anyRequest().permitAll()',
    ),
    ...controller(
      '',
      `@GetMapping("/u/{id}") @PreAuthorize("#name == authentication.name") void a(@PathVariable("id") String name) {}
       @GetMapping("/v/{a}/{name}") @PreAuthorize("#name == principal.username") void b(@PathVariable String name) {}
       @GetMapping("/q") @PreAuthorize("#who == authentication.name") void c(@RequestParam("u") String who) {}
       @GetMapping("/n/{id}") @PreAuthorize("#id != 1") void d(@PathVariable long id) {}`,
    ),
  });
  assert.deepEqual(gaps, []);
  await expect({
    '/u/staff': 'staff',
    '/u/admin': 'admin',
    '/v/admin/staff': 'staff',
    '/v/x/staff': 'none',
    '/q?u=user': 'user',
    '/n/2': 'all',
    '/n/01': 'none',
  });
});

test('what depends on Java objects is closed, part by part', async () => {
  const { expect, gaps, allows } = await imported({
    ...urls(),
    ...controller(
      '',
      `@PostMapping("/a") @PreAuthorize("hasRole('ADMIN') or #item.owner == authentication.name") void a(@RequestBody Item item) {}
       @GetMapping("/b") @PreAuthorize("hasPermission('report', 'read')") void b() {}
       @GetMapping("/c") @PostAuthorize("returnObject.owner == authentication.name") void c() {}
       @GetMapping("/d") @PostFilter("filterObject.open") void d() {}
       @GetMapping("/e") @PreAuthorize("authentication.authorities.contains('ROLE_ADMIN')") void e() {}
       @GetMapping("/f") @RequiresPermissions("x") void f() {}`,
    ),
  });
  await expect({
    'POST /a': 'admin',
    '/b': 'none',
    '/c': 'none',
    '/d': 'none',
    '/e': 'none',
    '/f': 'none',
    '/g': 'all',
  });
  assert.equal(await allows('/b', { authorities: ['report:read'] }), false);
  assert.equal(gaps.length, 6);
});

test('a check holds wherever a path that is not known may lie', async () => {
  const files = {
    ...urls(),
    ...controller('@RequestMapping("${api.base}")', '@GetMapping("/keys") @Secured("ROLE_ADMIN") void a() {}'),
  };
  const unknown = await imported(files);
  await unknown.expect({ '/v1/keys': 'admin', '/v1/keys/': 'admin', '/v1/other': 'all' });
  assert.equal(unknown.gaps.length, 1);
  const known = await imported({ ...files, 'application.properties': 'api.base=/v2\nspring.mvc.servlet.path=/mvc' });
  await known.expect({ '/mvc/v2/keys': 'admin', '/v1/keys': 'all' });
  const generated = controller('@RequestMapping("/g")', '@Override @Secured("ROLE_ADMIN") void a() {}')['C.java'];
  await (await imported({ ...urls(), 'C.java': generated.replace('class C', 'class C implements PetsApi') })).expect({
    '/g/x': 'admin',
  });
});

test('controllers alone open only their own paths', async () => {
  const { expect } = await imported(
    controller(
      '',
      '@GetMapping("/a") @Secured("ROLE_ADMIN") void a() {} @GetMapping("/b") void b() {} @GetMapping("/c") @PermitAll void c() {}',
    ),
  );
  await expect({ '/a': 'admin', '/b': 'signed-in', '/c': 'all', '/d': 'none' });
});

test('a controller that does not parse is closed', async () => {
  const broken = controller(
    '@RequestMapping("/c")',
    'void a() { if (x { @GetMapping("/b") @Secured("ROLE_ADMIN") void b() {}',
  );
  await (await imported({ ...urls(), ...broken })).expect({ '/c/b': 'none', '/d': 'all' });
});

test('constants in expressions are filled in, and a check that was not given closes its handler', async () => {
  const { expect, gaps } = await imported({
    ...urls(),
    'Roles.java': 'package a; @Component class Roles { public static final String ADMIN = "ROLE_ADMIN"; }',
    ...controller(
      '',
      `@GetMapping("/a") @PreAuthorize("hasRole(@roles.ADMIN)") void a() {}
       @GetMapping("/b") @PreAuthorize("hasRole(T(a.Roles).ADMIN)") void b() {}
       @GetMapping("/c") @PreAuthorize("hasRole('" + Roles.ADMIN + "')") ResponseEntity<List<C>> c(@RequestParam String to) {}
       @GetMapping("/d") @IsAdmin void d() {}`,
    ),
  });
  await expect({ '/a': 'admin', '/b': 'admin', '/c': 'admin', '/d': 'none' });
  assert.equal(gaps.length, 1);
});

test('a suffix does not carry a request to a handler that is written earlier', async () => {
  const members =
    '@GetMapping("/r/{name}.csv") void csv() {} @GetMapping("/r/all") @Secured("ROLE_ADMIN") void all() {}';
  await (await imported({ ...urls(), ...controller('', members) })).expect({
    '/r/all.csv': 'admin',
    '/r/one.csv': 'all',
  });
});

test('a pattern does not take requests from a handler whose path is not known', async () => {
  const members =
    '@GetMapping(Paths.KEYS) @Secured("ROLE_ADMIN") void a() {} @GetMapping("/{id}") void b() {} @GetMapping("/c") void c() {}';
  await (await imported({ ...urls(), ...controller('@RequestMapping("/r")', members) })).expect({
    '/r/keys': 'admin',
    '/r/c': 'all',
  });
});

test('a trailing slash reaches the same handler as the path without it', async () => {
  const members =
    '@GetMapping("/r/{id}") @Secured("ROLE_ADMIN") void b() {} @GetMapping("/r/all") @Secured("ROLE_STAFF") void a() {}';
  await (await imported({ ...urls(), ...controller('', members) })).expect({ '/r/all/': 'staff', '/r/1/': 'admin' });
});
