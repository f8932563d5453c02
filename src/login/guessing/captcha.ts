import { randomInt } from 'node:crypto';
import { choice, duration, integer } from '../../core/scalars.js';
import { asWord, convert, defaulted, either, type Infer, object } from '../../core/schema.js';
import { settingOf } from '../../core/setting.js';
import { switchable } from '../../core/switchable.js';
import { addressGroup } from '../../http/address-group.js';
import type { Request } from '../../http/request.js';
import type { Store } from '../../store/store.js';
import { RefusedForNow, TOO_MANY_ATTEMPTS } from '../refusals.js';
import { isSecret, newSecret } from '../sessions/token.js';

const settingsSchema = object({
  after: defaulted(integer(), 0, 'How many failures in a row bring up the captcha; 0 for always.'),
  lifetime: defaulted(duration(), '2m', 'How long a sum may be answered.'),
});

export const captchaSchema = either(
  asWord('always'),
  convert(choice('always'), (_, place, reader) => settingsSchema.read(settingOf({}, place), reader)),
  switchable(settingsSchema),
);

export interface Challenge {
  readonly id: string;
  /** A PNG in base64. It holds nothing but pixels. */
  readonly png: string;
}

const PER_ADDRESS_AND_MINUTE = 120;

function newSum(): { readonly text: string; readonly answer: number } {
  const [a, b] = [randomInt(20, 80), randomInt(2, 20)];
  return randomInt(2) ? { text: `${a}+${b}=`, answer: a + b } : { text: `${a}-${b}=`, answer: a - b };
}

export class Captcha {
  constructor(
    readonly settings: Infer<typeof settingsSchema>,
    private readonly store: Store,
  ) {}

  isDueAfter(failures: number): boolean {
    return failures >= this.settings.after;
  }

  async create(request: Request): Promise<Challenge> {
    const { store } = this;
    const made = await store.count(`${store.prefix}captchas:${addressGroup(request.client.address)}`, 60_000);
    if (made.count > PER_ADDRESS_AND_MINUTE) {
      throw new RefusedForNow(TOO_MANY_ATTEMPTS, made.resetsInMs, 'too many captchas for one address');
    }
    const id = newSecret();
    const { text, answer } = newSum();
    await store.set(this.keyOf(id), String(answer), this.settings.lifetime);
    const { drawSum } = await import('./captcha-image.js');
    return { id, png: drawSum(text).toString('base64') };
  }

  /** Right or wrong, an answer uses the sum up. */
  async isSolved(id: string, answer: string): Promise<boolean> {
    return isSecret(id) && (await this.store.take(this.keyOf(id))) === answer.normalize('NFKC').trim();
  }

  private keyOf(id: string): string {
    return `${this.store.prefix}captcha:${id}`;
  }
}
