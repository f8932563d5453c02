const TOKEN = /^(?!.*\.\.)[\w+/=~-][\w+/=.~-]*$/;
/** Some applications key their sessions by a whole JWT. */
const MAX_LENGTH = 2048;

/** For ids that an application makes up as it likes. With no `:` in it, an id cannot leave its part of a key. */
export function isToken(text: string): boolean {
  return text.length <= MAX_LENGTH && TOKEN.test(text);
}
