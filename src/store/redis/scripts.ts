// Each script touches one key, so it runs on a cluster. They are short enough to send whole, which spares the
// bookkeeping of which server has loaded which.

/** GETDEL, for servers before 6.2 too. */
export const TAKE = `local value = redis.call('get', KEYS[1])
if value then redis.call('del', KEYS[1]) end
return value`;

/** ARGV: the expected and the next value, each as `optional` writes it, and the time to live. */
export const COMPARE_AND_SET = `local value = redis.call('get', KEYS[1])
if (value and '=' .. value or '') ~= ARGV[1] then return 0 end
if ARGV[2] == '' then redis.call('del', KEYS[1]) else redis.call('set', KEYS[1], ARGV[2]:sub(2), 'px', ARGV[3]) end
return 1`;

/** Keeps an empty value apart from a missing one. */
export function optional(value: string | undefined): string {
  return value === undefined ? '' : `=${value}`;
}

/** ARGV: the length of the window. */
export const COUNT = `local count, ttl = redis.call('incr', KEYS[1]), redis.call('pttl', KEYS[1])
if ttl < 0 then redis.call('pexpire', KEYS[1], ARGV[1]) ttl = tonumber(ARGV[1]) end
return {count, ttl}`;
