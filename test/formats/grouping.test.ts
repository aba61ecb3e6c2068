import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readReports, readSensors } from '../../src/formats/index.js';
import { IdLedger } from '../../src/formats/rows/id-ledger.js';
import { textColumn } from '../../src/model/text-column.js';
import { hasSharedData, sharedFile, sharedReports, sharedSensors } from '../support/shared-data.js';
import { bytesOf, HEADER, read, readSkipping, rowsOf, SENSORS } from './support.js';

const byStroke = (rows) => rows.toSorted((a, b) => a[0].localeCompare(b[0]));

describe('rows in any order', () => {
  const lines = Array.from(
    { length: 40 },
    (_, i) => `k${i >> 2},${SENSORS[i % 4].id},${7 + (i % 3)}.${100 + i}0001,${i}\n`,
  );

  it('give the same strokes, in the order in which they first appear', async () => {
    const clean = (await read(HEADER + lines.join(''))).rows;
    const shuffles = fc.shuffledSubarray(lines, { minLength: lines.length });
    const property = fc.asyncProperty(shuffles, async (shuffled) => {
      const { rows } = await read(HEADER + shuffled.join(''));
      expect(byStroke(rows)).toEqual(clean);
      expect([...new Set(rows.map(([id]) => id))]).toEqual([...new Set(shuffled.map((line) => line.split(',')[0]))]);
    });
    await fc.assert(property, { seed: 1, numRuns: 30 });
  });

  it('are regrouped across blocks, with the lines of bad rows kept', async () => {
    const sensorRows = (id) => Array.from({ length: 40_000 }, (_, k) => `${k},${id},${k}.000000001,1\n`).join('');
    const { rows, bad } = await readSkipping(`${HEADER}${sensorRows('S2')}oops\n${sensorRows('S1')}7,S2,7.1,2\n`);
    expect(rows).toHaveLength(80_000);
    expect(rows.slice(14, 16).map((row) => row.join())).toEqual(['7,S1,7000000001,1', '7,S2,7000000001,1']);
    expect(bad.map(({ line, text }) => [line, text])).toEqual([
      [40_002, 'oops'],
      [80_003, '7,S2,1970-01-01T00:00:07.100000000Z,2'],
    ]);
  });

  it('stop a stream that has handed on the stroke, and name the reader that takes them', async () => {
    const rowsFrom = (first) => Array.from({ length: 1000 }, (_, k) => `${first + k},S1,1\n${first + k},S2,1\n`);
    function* chunks() {
      yield bytesOf('stroke,sensor,bearing\n');
      for (let first = 0; first < 900_000; first += 1000) yield bytesOf(rowsFrom(first).join(''));
      yield bytesOf('3000,S4,1\n');
    }
    const stream = await readReports(chunks(), { sensors: SENSORS });
    const drain = async () => {
      for await (const batch of stream.batches) expect(batch.count).toBeGreaterThan(0);
    };
    await expect(drain()).rejects.toThrow(/^line 1800002: stroke "3000" comes back.*readReportFiles/);
  });
});

describe('the ledger of ids', () => {
  it.each([
    ['count up', (k) => String(k)],
    ['count down with a prefix', (k) => `at-${String(1e6 - k).padStart(8, '0')}`],
    ['have wide gaps', (k) => String(10_007 * k)],
    ['are times', (k) => String(1720828200000000000n + 100_000_007n * BigInt(k))],
    ['are hashes', (k) => createHash('md5').update(String(k)).digest('hex')],
  ])('raises no false alarm and misses no return for ids that %s', (_, idOf) => {
    const ids = Array.from({ length: 100_000 }, (_, k) => idOf(k));
    const ledger = new IdLedger();
    expect(ledger.add(textColumn(ids))).toBe(-1);
    for (let k = 0; k < ids.length; k += 997) expect(ledger.add(textColumn([`new ${k}`, ids[k]]))).toBe(1);
  });

  it('agrees with a set', () => {
    const ids = fc.array(fc.string({ unit: fc.constantFrom(...'0019a'), maxLength: 11 }), { maxLength: 60 });
    const property = fc.property(ids, (list) => {
      expect(new IdLedger().add(textColumn(list))).toBe(list.findIndex((id, k) => list.indexOf(id) < k));
    });
    fc.assert(property, { seed: 2, numRuns: 500 });
  });
});

describe.skipIf(!hasSharedData)('the reference data', () => {
  it.each([
    ['alpine', 'test'],
    ['aircraft', 'test'],
    ['towers', 'reports'],
  ])('%s/%s reads as another parser reads it', async (set, name) => {
    const sensors = await readSensors(readFileSync(sharedFile(`${set}/sensors.csv`)));
    sharedSensors(set).forEach((sensor, i) => expect(sensors[i].lat).toBeCloseTo(sensor.lat, 12));
    const { rows, warnings } = await read(readFileSync(sharedFile(`${set}/${name}.csv`)), { sensors });
    expect(rows.map(String).sort()).toEqual(rowsOf(sharedReports(set, name), sensors).map(String).sort());
    expect(warnings).toEqual([]);
  });
});
