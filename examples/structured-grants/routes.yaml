version: 1

identity:
  - type: jwt
    secret: "${JWT_SECRET:-a-secret-for-this-example-and-nothing-else}"
    issuer: https://id.bank.example
    audience: transfers

routes:
  - { path: /**, upstream: "http://127.0.0.1:3000" }

rules:
  - id: transfer
    path: /accounts/{from}/transfers
    methods: [POST]
    access: "isAuthenticated() and @grants.mayTransfer(#from, body.amount)"
  - id: statement
    path: /accounts/{from}/**
    methods: [GET]
    access: "isAuthenticated() and principal.grants.![account].contains(#from)"

policies:
  # number() keeps the comparison numeric when the limit and the amount both come as text.
  grants.mayTransfer(from, amount): "#amount > 0 and principal.grants.?[account == #from and number(limit) >= #amount].size() > 0"
