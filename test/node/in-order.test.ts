import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { mapInOrder } from '../../src/node/parallel/in-order.js';
import { createLender, giveBack } from '../../src/node/parallel/buffer-pool.js';

/** Item `i` takes `delays[i]` turns of the event loop elsewhere, and fails where that is negative. */
async function play(delays, { room, window, sourceFails = false }) {
  const seen = { results: [], error: undefined, mostAhead: 0, elsewhere: 0 };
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
  const hands = {
    window,
    hasRoom: () => away < room,
    here: (i) => work(i, 0),
    elsewhere(i) {
      away++;
      seen.elsewhere++;
      return work(i, Math.abs(delays[i])).finally(() => away--);
    },
  };
  try {
    for await (const result of mapInOrder(items(), hands)) seen.results.push(result);
  } catch (error) {
    seen.error = error.message;
  }
  return seen;
}

const crews = fc.record({ room: fc.nat(4), window: fc.integer({ min: 1, max: 8 }), sourceFails: fc.boolean() });

describe('spreading work', () => {
  it('gives the results, and the first failure, in order and within the window, however the work is spread', () =>
    fc.assert(
      fc.asyncProperty(fc.array(fc.integer({ min: -2, max: 20 }), { maxLength: 30 }), crews, async (delays, crew) => {
        const { results, error, mostAhead } = await play(delays, crew);
        const failing = delays.findIndex((delay) => delay < 0);
        expect(results).toEqual([...delays.keys()].slice(0, failing < 0 ? undefined : failing));
        expect(error).toBe(failing >= 0 ? `item ${failing}` : crew.sourceFails ? 'source' : undefined);
        expect(mostAhead).toBeLessThanOrEqual(crew.window);
      }),
      { seed: 1, numRuns: 200 },
    ));

  it('keeps both the helpers and the calling thread at work', async () => {
    const { elsewhere } = await play(Array(100).fill(3), { room: 2, window: 12 });
    expect(elsewhere).toBeGreaterThan(20);
    expect(elsewhere).toBeLessThan(80);
  });
});

describe('lent buffers', () => {
  it('are reused once given back, and never before', () => {
    const lend = createLender();
    const [first, second] = [lend(Uint8Array.of(1, 2)), lend(Uint8Array.of(3, 4))];
    giveBack(first);
    const third = lend(Uint8Array.of(5));
    expect(third.buffer).toBe(first.buffer);
    giveBack(third);
    expect([...lend(Uint8Array.of(6, 7, 8, 9, 10))]).toEqual([6, 7, 8, 9, 10]);
    expect([...second]).toEqual([3, 4]);
  });
});
