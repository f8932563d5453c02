# Run these with: gatehouse test
users:
  alice: { authorities: [ROLE_ADMIN] }
  bob: { authorities: [ROLE_USER] }

cases:
  - { request: GET /, expect: allow, rule: home }
  - { request: GET /static/app.css, expect: allow, rule: assets }

  - { request: GET /admin/users, expect: 401 }
  - { request: GET /admin/users, user: bob, expect: 403 }
  - { request: GET /admin/users, user: alice, expect: allow }

  - name: a profile is open to its owner
    request: PUT /users/bob/address
    user: bob
    expect: allow
  - name: and to no other user
    request: GET /users/alice
    user: bob
    expect: 403

  - name: an administrator is a user too
    request: GET /accounts/1
    user: alice
    expect: allow
  - name: what no rule names is refused
    request: DELETE /accounts/1
    user: alice
    expect: 403
  - name: a path that can be read two ways is refused
    request: GET /static/../admin/users
    expect: 400
