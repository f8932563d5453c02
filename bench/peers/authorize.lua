-- The access phase of nginx: finds the session in Redis, and asks for one of the location's roles.
local cjson = require "cjson"
local redis = require "nginx.redis"

local POOL = { pool_size = 128 }

return function(redis_port, roles)
  local authorization = ngx.var.http_authorization
  if not authorization or authorization:sub(1, 7) ~= "Bearer " then return ngx.exit(401) end

  local client = redis:new()
  if not client:connect("127.0.0.1", redis_port, POOL) then return ngx.exit(503) end
  local session = client:get("session:" .. authorization:sub(8))
  if not session then return ngx.exit(503) end
  client:set_keepalive(60000)
  if session == ngx.null then return ngx.exit(401) end

  local user = cjson.decode(session)
  for _, role in ipairs(user.roles) do
    if roles[role] then
      ngx.var.auth_user = user.name
      ngx.var.auth_authorities = table.concat(user.roles, ",")
      return
    end
  end
  return ngx.exit(403)
end
