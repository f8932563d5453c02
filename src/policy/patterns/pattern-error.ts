/** A path pattern or regular expression that cannot be used. The message is the cause. */
export class PatternError extends Error {
  override readonly name = 'PatternError';

  constructor(
    cause: string,
    readonly fix?: string,
  ) {
    super(cause);
  }
}
