import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { parseValuePath, valueAt } from '../../dist/identity/value-path.js';
import { needsRedis } from '../support/redis.js';
import { entryFor, loadSample, sample, sampleNames, withRedis } from '../support/stored-sessions.js';
import { until } from '../support/wait.js';

describe('sessions that the real frameworks wrote, read from the type alone', needsRedis, () => {
  const redis = withRedis();

  for (const name of sampleNames) {
    const { request, expect } = sample(name);
    test(name, async () => {
      await loadSample(redis.client, sample(name));
      const identify = await redis.identity(entryFor(name));
      const answer = await identify(request.headers);
      assert.deepEqual(
        redis.context.lines.filter(({ kind }) => kind),
        [],
      );
      assert.equal(answer.outcome, expect.authenticated ? 'identified' : 'rejected', answer.cause);
      if (!expect.authenticated) return;
      const { principal } = answer;
      assert.equal(principal.name, expect.name);
      assert.deepEqual(principal.authorities.toSorted(), expect.authorities.toSorted());
      for (const [path, expected] of Object.entries(expect.attributes)) {
        const value = valueAt(principal.attributes, parseValuePath(path));
        assert.equal(typeof value === 'bigint' ? String(value) : value, expected, path);
      }
      await until(() => identify(request.headers) === answer, 'the same answer, with no promise');
    });
  }
});
