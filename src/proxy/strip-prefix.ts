import { unescape as decode } from 'node:querystring';
import { refusal } from '../http/refusal.js';

export const AMBIGUOUS_PREFIX = refusal(400, 'ambiguous_prefix', 'The start of the path can be read in two ways.');

/** At the start of a path, some backends read these as the start of a host name. */
const READS_AS_HOST = /^\/(?:[/\\]|%2f|%5c)/i;

/** Removes leading segments from a request's target, and touches none of the bytes behind them. */
export class Prefix {
  /** As it is written in a URL. */
  readonly encoded: string;
  private readonly segments: readonly string[];

  constructor(private readonly path: string) {
    this.encoded = encodeURI(path);
    this.segments = path.split('/');
  }

  /**
   * What follows the prefix: nothing, a query, or a path. The whole target if it lies elsewhere. Undefined if it lies
   * under the prefix in one reading only, since the backend would then act on a path that no rule has seen.
   */
  strip(target: string): string | undefined {
    const end = this.endIn(target);
    if (end < 0) return this.isLooselyIn(target) ? undefined : target;
    const rest = target.slice(end);
    return READS_AS_HOST.test(rest) ? undefined : rest;
  }

  private endIn(target: string): number {
    const { encoded, segments } = this;
    if (target.startsWith(encoded) && '/?'.includes(target.charAt(encoded.length))) return encoded.length;
    const leading = pathOf(target).split('/', segments.length);
    const matches = segments.every((segment, i) => decode(leading[i] ?? '') === segment);
    return matches ? leading.join('/').length : -1;
  }

  private isLooselyIn(target: string): boolean {
    const path = `${decode(pathOf(target))}/`.replace(/;[^/]*/g, '').replace(/[/\\]+/g, '/');
    return path.toLowerCase().startsWith(`${this.path.toLowerCase()}/`);
  }
}

const pathOf = (target: string) => target.split('?', 1)[0] as string;
