# yaml-language-server: $schema=../../../config/routes.schema.json
version: 1

redis: ${REDIS_URL}

login:
  users: # The password is "demo". Make your own with `gatehouse hash-password`.
    - name: bob
      password: "{bcrypt}$2b$10$ZxgC90XqHTnBLEjzpZMPwud8dtxhKjEI0pK7uE7TkvCgizty.JGJi"
      authorities: [ROLE_USER]

routes:
  - path: /**
    upstream: ${BACKEND_URL}

rules:
  - { id: admin, path: /admin/**, access: hasRole('ADMIN') }
  - { id: signed-in, path: /**, access: isAuthenticated() }
