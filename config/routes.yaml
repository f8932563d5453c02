# yaml-language-server: $schema=./routes.schema.json
# Save this file and the running gateway takes it up. Every key is in docs/reference.md.
version: 1

server:
  listen: ${GATEHOUSE_LISTEN:-127.0.0.1:8080}
admin:
  listen: ${GATEHOUSE_ADMIN_LISTEN:-127.0.0.1:9464}
  token: ${GATEHOUSE_ADMIN_TOKEN:-} # turns the console and the admin API on

# With no URL, sessions live in this process.
redis:
  url: ${REDIS_URL:-}

# Who is asking. This one reads what your application writes:
#   SET session:TOKEN '{"name":"carol","roles":["ROLE_USER"]}'
identity:
  - type: redis
    from: [bearer, "cookie:sid"]
    key: "session:{token}"
    name: name
    authorities: roles

# Where a request goes. The first match wins.
routes:
  - path: /**
    upstream: ${BACKEND_URL:-http://127.0.0.1:3000}

# Who may. The first match wins, and a request that matches none is refused.
rules:
  - id: assets
    path: [/static/**, /favicon.ico]
    access: permitAll
    identify: false

  - id: home
    path: /
    methods: GET
    access: permitAll

  - id: admin
    path: /admin/**
    access: hasRole('ADMIN')

  - id: own-profile
    path: /users/{name}/**
    access: "hasRole('ADMIN') or (isAuthenticated() and #name == principal.username)"

  - id: accounts
    path: /accounts/**
    methods: GET
    access: hasRole('USER')
    response:
      mask:
        - { at: $..iban, unless: filterObject.owner == principal.username, keepLast: 4 }

roleHierarchy:
  ROLE_ADMIN: [ROLE_USER]

# Laid over the rest. The environment is production unless --env says otherwise.
environments:
  development:
    cors:
      origins: ["http://localhost:5173"]
      credentials: true
    login:
      users: # both passwords are "demo"
        - name: alice
          password: "{bcrypt}$2b$10$ywSnneOGJ57OMg4g80C6I.GAtHgbFS987bw6hWvYhniPCg/ja8eAG"
          authorities: [ROLE_ADMIN]
        - name: bob
          password: "{bcrypt}$2b$10$ZxgC90XqHTnBLEjzpZMPwud8dtxhKjEI0pK7uE7TkvCgizty.JGJi"
          authorities: [ROLE_USER]
