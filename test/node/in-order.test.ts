import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { mapInOrder } from '../../src/node/parallel/in-order.js';
import { BufferPool, release } from '../../src/node/parallel/buffer-pool.js';

/** Item `i` takes `delays[i]` turns of the event loop on a worker, and fails where that is negative. */
async function play(delays, { room, window, sourceFails = false }) {
  const seen = { results: [], error: undefined, mostAhead: 0, onWorkers: 0 };
  let [started, away] = [0, 0];
  async function* items() {
    yield* delays.keys();
    if (sourceFails) throw new Error('source');
  }
  async function work(i, turns) {
    seen.mostAhead = Math.max(seen.mostAhead, ++started - seen.results.length);
    for (let turn = 0; turn < turns; turn++) await nextTurn();
    if (delays[i] < 0) throw new Error(`item ${i}`);
    return i;
  }
  const threads = {
    window,
    hasFreeWorker: () => away < room,
    runOnMain: (i) => work(i, 0),
    runOnWorker(i) {
      away++;
      seen.onWorkers++;
      return work(i, Math.abs(delays[i])).finally(() => away--);
    },
  };
  try {
    for await (const result of mapInOrder(items(), threads)) seen.results.push(result);
  } catch (error) {
    seen.error = error.message;
  }
  return seen;
}

const pools = fc.record({ room: fc.nat(4), window: fc.integer({ min: 1, max: 8 }), sourceFails: fc.boolean() });

describe('spreading work', () => {
  it('gives the results, and the first failure, in order and within the window, however the work is spread', () =>
    fc.assert(
      fc.asyncProperty(fc.array(fc.integer({ min: -2, max: 20 }), { maxLength: 30 }), pools, async (delays, pool) => {
        const { results, error, mostAhead } = await play(delays, pool);
        const failing = delays.findIndex((delay) => delay < 0);
        expect(results).toEqual([...delays.keys()].slice(0, failing < 0 ? undefined : failing));
        expect(error).toBe(failing >= 0 ? `item ${failing}` : pool.sourceFails ? 'source' : undefined);
        expect(mostAhead).toBeLessThanOrEqual(pool.window);
      }),
      { seed: 1, numRuns: 200 },
    ));

  it('keeps both the workers and the main thread at work', async () => {
    const { onWorkers } = await play(Array(100).fill(3), { room: 2, window: 12 });
    expect(onWorkers).toBeGreaterThan(20);
    expect(onWorkers).toBeLessThan(80);
  });
});

describe('pooled buffers', () => {
  it('are reused once released, and never before', () => {
    const pool = new BufferPool();
    const [first, second] = [pool.acquire(Uint8Array.of(1, 2)), pool.acquire(Uint8Array.of(3, 4))];
    release(first);
    const third = pool.acquire(Uint8Array.of(5));
    expect(third.buffer).toBe(first.buffer);
    release(third);
    expect([...pool.acquire(Uint8Array.of(6, 7, 8, 9, 10))]).toEqual([6, 7, 8, 9, 10]);
    expect([...second]).toEqual([3, 4]);
  });
});
