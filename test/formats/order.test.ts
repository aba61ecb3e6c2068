import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { inTimeOrder, mergeRawStreams } from '../../src/formats/order/raw.js';
import { isSameReport } from '../../src/formats/order/repeats.js';
import { sortRows } from '../../src/formats/order/sort.js';
import { textAt, textColumn } from '../../src/model/text-column.js';

/** Storage in memory that counts its files. */
function fakeStorage() {
  const counts = { made: 0, closed: 0 };
  function storage() {
    counts.made++;
    const parts = [];
    return {
      append: async (bytes) => parts.push(bytes.slice()) - 1,
      read: async (offset) => parts[offset].slice(),
      close: () => counts.closed++,
    };
  }
  return { storage, counts };
}

async function collect(blocks) {
  const all = [];
  for await (const block of blocks) all.push(block);
  return all;
}

describe('sortRows', () => {
  const row = fc.record({ a: fc.integer({ min: -5, max: 30 }), b: fc.nat(3), text: fc.string({ unit: 'grapheme' }) });
  const blockOf = (rows) => ({
    count: rows.length,
    a: Float64Array.from(rows, ({ a }) => a),
    b: Uint16Array.from(rows, ({ b }) => b),
    // A block may lack a column.
    ...(rows.some(({ text }) => text) && { text: textColumn(rows.map(({ text }) => text)) }),
  });
  const rowsOf = ({ count, a, b, text }) =>
    Array.from({ length: count }, (_, i) => ({ a: a[i], b: b[i], text: text ? textAt(text, i) : '' }));
  const sorted = (rows) => rows.toSorted((x, y) => x.a - y.a || x.b - y.b);

  it("agrees with the language's stable sort, in memory and through storage", async () => {
    const blocks = fc.array(fc.array(row, { maxLength: 60, size: 'max' }));
    const property = fc.asyncProperty(
      blocks,
      fc.boolean(),
      fc.constantFrom(1, 5000, 1e6),
      async (lists, spills, runBytes) => {
        const { storage, counts } = fakeStorage();
        const result = await collect(
          sortRows(lists.map(blockOf), ['a', 'b'], { runBytes, storage: spills ? storage : undefined }),
        );
        expect(result.flatMap(rowsOf)).toEqual(sorted(lists.flat()));
        expect(counts.closed).toBe(counts.made);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it('keeps equal first keys in one block, and stays stable over more runs than are merged at once', async () => {
    const lists = Array.from({ length: 600 }, (_, list) =>
      Array.from({ length: 70 }, (_, i) => ({ a: (7919 * (70 * list + i)) % 997, b: 0, text: `${list} ${i}` })),
    );
    const { storage, counts } = fakeStorage();
    const blocks = await collect(sortRows(lists.map(blockOf), ['a'], { storage, runBytes: 1 }));
    expect(counts).toEqual({ made: 1, closed: 1 });
    expect(blocks.length).toBeGreaterThan(1);
    blocks.slice(1).forEach(({ a }, i) => expect(a[0]).toBeGreaterThan(blocks[i].a.at(-1)));
    const texts = (rows) => rows.map(({ text }) => text).join();
    expect(texts(blocks.flatMap(rowsOf)) === texts(sorted(lists.flat()))).toBe(true);
  });
});

describe('raw reports', () => {
  const rawOf = (rows) => ({
    count: rows.length,
    sensor: Uint16Array.from(rows, ([sensor]) => sensor),
    epochS: Float64Array.from(rows, ([, ns]) => 1.7e9 + Math.floor(ns / 1e9)),
    timeNs: Float64Array.from(rows, ([, ns]) => ns % 1e9),
    bearingDeg: Float64Array.from(rows, ([, , deg]) => deg),
  });
  const rowsOf = ({ sensor, epochS, timeNs, bearingDeg }) =>
    Array.from(sensor, (s, i) => [s, (epochS[i] - 1.7e9) * 1e9 + timeNs[i], bearingDeg[i]]);
  const reports = Array.from({ length: 40_000 }, (_, i) => [i % 7, 300_010 * i + 17, (i * 37.13) % 360]);

  it.each([
    ['an exact copy', (ns) => ns],
    ['a copy cut to microseconds', (ns) => ns - (ns % 1000)],
    ['a copy rounded to milliseconds', (ns) => 1e6 * Math.round(ns / 1e6)],
  ])('count once beside %s, with the finer time', async (_, cut) => {
    let repeats = 0;
    const copy = reports.map(([sensor, ns, deg]) => [sensor, cut(ns), deg]);
    const ordered = await collect(
      inTimeOrder([rawOf(copy), rawOf(reports.toReversed())], { onRepeat: () => repeats++ }),
    );
    expect(ordered.flatMap(rowsOf).join() === reports.join()).toBe(true);
    expect(repeats).toBe(reports.length);
  });

  it('are merged from ordered streams', async () => {
    const streams = [0, 1, 2].map((stream) => {
      const rows = reports.slice(0, 900).filter(([sensor]) => sensor % 3 === stream);
      return [rawOf(rows.slice(0, 50 * stream)), rawOf(rows.slice(50 * stream))];
    });
    expect((await collect(mergeRawStreams(streams))).flatMap(rowsOf)).toEqual(reports.slice(0, 900));
  });

  it.each([
    [[19_538_806, 251.13], [19_538_000, 251.1], true],
    [[19_538_806, 359.97], [19_539_000, 0], true],
    [[19_538_806, 251.13], [19_538_806, NaN], true],
    [[NaN, 12.5], [NaN, 12.5], true],
    [[19_538_806, 251.13], [19_541_806, 251.13], false],
    [[19_538_000, 251.13], [19_539_000, 251.13], false],
    [[19_000_000, 251.13], [19_000_000, 251.47], false],
    [[NaN, 12.1], [NaN, 12.2], false],
    [[NaN, 12.5], [5, 12.5], false],
  ])('%j repeats %j: %s', (a, b, expected) => {
    expect(isSameReport(...a, ...b)).toBe(expected);
    expect(isSameReport(...b, ...a)).toBe(expected);
  });
});
