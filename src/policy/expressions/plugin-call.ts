import { types } from 'node:util';
import { codeOf, Unavailable } from '../../core/errors.js';
import type { Logger } from '../../core/telemetry.js';
import type { Value } from '../../core/value.js';
import type { Callers } from './callers.js';
import { EvaluationError, type Scope } from './expression.js';
import type { Callable } from './extension.js';
import type { PluginContext, PluginFunction } from './plugin-types.js';
import { frozenCopy, plainResult } from './plugin-values.js';

interface PluginHost {
  readonly timeout: number;
  readonly callers: Callers;
  readonly log: Logger;
}

export function pluginCallable(name: string, exported: PluginFunction, owner: object, host: PluginHost): Callable {
  const { timeout, callers, log } = host;
  const timedOut = () => new Unavailable(`the plugin function ${name}() took longer than ${timeout} ms`);

  // The message may quote the request or a secret, so the log gets only the kind of error and where it arose.
  const failed = (error: unknown): never => {
    const thrown = error instanceof Error ? error : undefined;
    const at = thrown?.stack
      ?.split(thrown.message || '\n')
      .at(-1)
      ?.match(/^\s+at (.*)$/m)?.[1];
    log.throttled.warn('A plugin function threw an error.', {
      function: name,
      error: thrown?.name,
      code: codeOf(error),
      at,
    });
    throw new EvaluationError(`${name}() threw an error`);
  };

  const start = (scope: Scope, args: readonly Value[], deadline: AbortController) =>
    exported.call(owner, contextOf(scope, callers, deadline), ...args.map(frozenCopy));

  // Code that does not yield cannot be stopped, but its late answer does not count.
  const finish = (result: unknown, startedAt: number): Value => {
    if (performance.now() - startedAt > timeout) throw timedOut();
    return plainResult(result, name);
  };

  const callNow = (scope: Scope, args: readonly Value[]): Value => {
    const startedAt = performance.now();
    let result: unknown;
    try {
      result = start(scope, args, new AbortController());
    } catch (error) {
      failed(error);
    }
    if (!(result instanceof Promise)) return finish(result, startedAt);
    result.catch(() => {});
    throw new EvaluationError(`${name}() gave a promise, so it must be declared async`);
  };

  const callAndWait = async (scope: Scope, args: readonly Value[]): Promise<Value> => {
    const startedAt = performance.now();
    const deadline = new AbortController();
    const answer = Promise.resolve(start(scope, args, deadline)).catch(failed);
    return finish(await withTimeout(answer, timeout, timedOut, deadline), startedAt);
  };

  const isAsync = types.isAsyncFunction(exported);
  return { inputs: ['principal', 'request', 'outside'], isAsync, call: isAsync ? callAndWait : callNow };
}

export function withTimeout<T>(
  work: Promise<T>,
  timeout: number,
  error: () => Error,
  abort?: AbortController,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      reject(error());
      abort?.abort();
    }, timeout);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

function contextOf({ principal, request }: Scope, callers: Callers, deadline: AbortController): PluginContext {
  return Object.freeze({
    principal: principal
      ? Object.freeze({
          name: principal.name,
          authorities: frozenCopy(callers.authoritiesOf(principal)),
          attributes: frozenCopy(principal.attributes),
          rememberMe: principal.rememberMe === true,
        })
      : null,
    request: Object.freeze({
      method: request.method,
      path: request.path,
      host: request.host,
      ip: request.client.address,
    }),
    // Node makes the signal when it is first read, and that is most of what a call would cost.
    get signal() {
      return deadline.signal;
    },
    hasRole: (role: unknown) => typeof role === 'string' && callers.hasRole(principal, callers.authorityOfRole(role)),
    hasAuthority: (authority: unknown) => typeof authority === 'string' && callers.hasAuthority(principal, authority),
  });
}
