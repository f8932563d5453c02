import { text } from '../../core/scalars.js';
import { located, required } from '../../core/schema.js';
import { isList, member, type Value } from '../../core/value.js';
import { authoritiesIn, textOf } from '../principal-mapping.js';
import { parseValuePath } from '../value-path.js';
import { NO_NAME, userFinder } from './conventions.js';
import { decodeFastjson } from './decoders/fastjson.js';
import { decodeJackson, isTypedByJackson } from './decoders/jackson.js';
import { decodeJson } from './decoders/json.js';
import { bytesOf } from './framework.js';
import { signingKeyOf, unwrapRuoyiToken } from './ruoyi-token.js';
import { storedSessionKind } from './stored-session.js';

const SHIPPED_SECRET = 'abcdefghijklmnopqrstuvwxyz';
const EVERY_PERMISSION = '*:*:*';
const EVERY_ROLE = 'admin';
const ENABLED = '0';

export const ruoyiKind = storedSessionKind({
  type: 'ruoyi',
  description: 'The login tokens of RuoYi-Vue and RuoYi-Cloud.',
  defaults: {
    from: 'header:Authorization',
    key: 'login_tokens:{token}',
    name: '`username`, else `user.userName`',
    authorities: '`permissions`',
  },
  fields: { secret: required(located(text()), "The application's `token.secret`, as written there.") },
  framework(settings, { problems }) {
    const { value: secret, place } = settings.secret;
    const key = signingKeyOf(secret);
    if (key.length === 0) {
      problems.error(place, 'RuoYi derives no key from this secret', "copy the application's `token.secret`");
    } else if (secret === SHIPPED_SECRET) {
      problems.warn(place, 'this is the secret that RuoYi ships with', 'change it in the application and here');
    }
    const findUser = userFinder(settings, ['username', 'user.userName'], () => [parseValuePath('permissions')]);
    return {
      unwrap: (sent, carrier) => unwrapRuoyiToken(sent, carrier, key),
      otherCarriers: () => [{ type: 'header', name: 'authorization' }],
      record: { type: 'string' },
      read(record) {
        const root = decode(bytesOf(record));
        const user = findUser(root);
        if (!user) return { root, user: NO_NAME };
        const roles = roleKeysOf(root);
        const hasEveryPermission = user.authorities.includes(EVERY_PERMISSION);
        return { root, user: { ...user, roles, hasEveryRole: roles.includes(EVERY_ROLE), hasEveryPermission } };
      },
    };
  },
});

/** Some forks have swapped fastjson for Jackson. */
function decode(bytes: Buffer): Value {
  const value = decodeFastjson(bytes);
  return isTypedByJackson(value) ? decodeJackson(decodeJson(bytes)).value : value;
}

/** RuoYi-Cloud keeps the keys in `roles`. Both editions list disabled roles too, which grant nothing here. */
function roleKeysOf(root: Value): string[] {
  const listed = member(member(root, 'user') ?? member(root, 'sysUser'), 'roles');
  const roles = isList(listed) ? listed : [];
  const keysOf = (isEnabled: boolean) =>
    roles
      .filter((role) => ((textOf(member(role, 'status')) ?? ENABLED) === ENABLED) === isEnabled)
      .flatMap((role) => textOf(member(role, 'roleKey')) || []);
  const disabled = new Set(keysOf(false));
  const flat = authoritiesIn(member(root, 'roles')).filter((key) => !disabled.has(key));
  return [...new Set([...keysOf(true), ...flat])];
}
