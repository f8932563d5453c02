import { percentDecode } from '../../http/parameters.js';
import type { Carrier } from '../carriers.js';
import { rolesBeside, userFinder } from './conventions.js';
import { decodePhpSession } from './decoders/php.js';
import { bytesOf, MALFORMED, type Unwrapped, VISITOR } from './framework.js';
import { usualCookie } from './lookalikes.js';
import { storedSessionKind } from './stored-session.js';

/** PHP makes ids of at least 22 characters, but takes shorter ones from `session_id()`. */
const ID = /^[A-Za-z0-9,-]{1,256}$/;
const USUAL_NAMES = ['username', 'user.username', 'user_id', 'user.id'];
const USUAL_NAMES_TEXT = `the first of ${USUAL_NAMES.map((name) => `\`${name}\``).join(', ')}`;

export const phpSessionKind = storedSessionKind({
  type: 'php-session',
  description: "PHP's sessions as phpredis stores them, in the `php` or `php_serialize` format.",
  defaults: {
    from: 'cookie:PHPSESSID',
    key: ['PHPREDIS_SESSION:{token}', 'PHPREDIS_CLUSTER_SESSION:{token}'],
    name: USUAL_NAMES_TEXT,
    authorities: '`roles` beside the name',
  },
  fields: {},
  framework(settings, { problems }) {
    if (!settings.name) {
      const cause = `PHP has no standard place for the user, so a session counts as signed in by ${USUAL_NAMES_TEXT}`;
      problems.warn(settings.place, cause, 'set `name` to an entry that the application sets only after a full login');
    }
    const findUser = userFinder(settings, USUAL_NAMES, rolesBeside);
    return {
      unwrap,
      otherCarriers: usualCookie('PHPSESSID'),
      readsQuery: true,
      spellingsOf,
      record: { type: 'string' },
      read(record) {
        const root = decodePhpSession(bytesOf(record));
        const user = findUser(root);
        // To PHP "0" is false, and it is the usual id of a guest.
        return { root, user: user && user.name !== '0' ? user : VISITOR };
      },
    };
  },
});

function unwrap(sent: string, carrier: Carrier): Unwrapped {
  const id = percentDecode(sent) ?? '';
  if (ID.test(id)) return { id };
  return carrier.type === 'cookie' ? MALFORMED : undefined;
}

/**
 * PHP drops spaces before a name, ends it at a NUL, and turns ` `, `.` and `[` into `_`. It percent-decodes names in
 * a query, and before 7.4.3 those of cookies too.
 */
function spellingsOf(name: string): string {
  const letters = [...name].map(
    (letter) => `(?:${[...(letter === '_' ? '_ .[+' : letter)].map(plainOrEscaped).join('|')})`,
  );
  return `(?:\\+|%20)*${letters.join('')}(?:%00[^=;&]*)?`;
}

function plainOrEscaped(letter: string): string {
  const hex = letter.charCodeAt(0).toString(16).padStart(2, '0');
  return `\\x${hex}|%${hex.replace(/[a-f]/g, (digit) => `[${digit}${digit.toUpperCase()}]`)}`;
}
