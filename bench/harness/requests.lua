-- For wrk: sends the requests of a file in turn, and prints the result as JSON.
-- Arguments: the file, a pause in milliseconds, and optionally a number from which to count in place of {n}.
local requests, sent, first = {}, 0, nil

function init(args)
  local file = assert(io.open(args[1], "rb"))
  for text in file:read("*a"):gmatch(".-\r\n\r\n") do requests[#requests + 1] = text end
  file:close()
  local pause = tonumber(args[2])
  if pause > 0 then delay = function() return pause end end
  first = tonumber(args[3])
end

function request()
  local text = requests[sent % #requests + 1]
  if first then text = text:gsub("{n}", string.format("%032d", first + sent)) end
  sent = sent + 1
  return text
end

function done(summary, latency)
  local errors = summary.errors
  print(string.format(
    '{"requests":%d,"seconds":%f,"p99Ms":%f,"slowestMs":%f,"refused":%d,"broken":%d}',
    summary.requests, summary.duration / 1e6, latency:percentile(99) / 1e3, latency.max / 1e3,
    errors.status, errors.connect + errors.read + errors.write + errors.timeout
  ))
end
