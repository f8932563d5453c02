version: 1

database: { url: "${DB_URL:-postgres://127.0.0.1/gatehouse_example}" }

login:
  sql:
    user: select username, password, enabled from accounts where username = ?
    authorities: >
      select a.username, r.name as authority
      from accounts a
      join account_roles ar on ar.account_id = a.id
      join roles r on r.id = ar.role_id
      where a.username = ?

routes:
  - { path: /**, upstream: "${BACKEND_URL:-http://127.0.0.1:3000}" }

rules:
  - { path: [/static/**, /favicon.ico], access: permitAll, identify: false }
  # Left joins keep a resource that has no role. Without its row, the later /** would let users in.
  - sql: >
      select res.url as path, res.method, r.name as authority
      from resources res
      left join resource_roles rr on rr.resource_id = res.id
      left join roles r on r.id = rr.role_id
      order by res.priority, res.id, r.id
    refresh: 5s
