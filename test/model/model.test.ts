import fc from 'fast-check';
import { expect, test } from 'vitest';
import { concatReports, selectReports, sliceReports, textAt, toReportBatch } from '../../src/index.js';
import { formatTime, parseTime } from '../../src/model/time.js';
import { network } from '../support/forward-model.js';

const SEEDED = { seed: 1, numRuns: 200 };

test.each([
  ['1720828200.000000001', '2024-07-12T23:50:00.000000001Z'],
  ['-0.25', '1969-12-31T23:59:59.750000000Z'],
  ['2024-07-13T01:50:00.5+02:00', '2024-07-12T23:50:00.500000000Z'],
  ['2024-07-12 20:20:00-0330', '2024-07-12T23:50:00.000000000Z'],
  ['2016-12-31T23:59:60.1Z', '2017-01-01T00:00:00.100000000Z'],
])('the time %s is %s', (text, iso) => {
  const { epochS, ns } = parseTime(text);
  expect(formatTime(epochS, ns)).toBe(iso);
});

test.each(['', 'noon', '2023-02-29T00:00:00Z', '2024-13-01T00:00:00Z', '2024-07-12T24:00:00Z', '1720828200000', '1e9'])(
  '"%s" is no time',
  (text) => expect(parseTime(text)).toBeUndefined(),
);

test('a written time reads back to the nanosecond, and agrees with Date', () => {
  const instants = fc.record({ epochS: fc.integer({ min: -2e9, max: 2e9 }), ns: fc.nat(999_999_999) });
  fc.assert(
    fc.property(instants, ({ epochS, ns }) => {
      expect(parseTime(formatTime(epochS, ns))).toEqual({ epochS, ns });
      expect(Date.parse(formatTime(epochS, ns))).toBe(1000 * epochS + Math.floor(ns / 1e6));
    }),
    SEEDED,
  );
});

test('cutting, joining and selecting batches keeps each stroke whole', () => {
  const sensors = network([0, 0], [1, 0], [0, 1]);
  const stroke = fc.record({
    id: fc.string({ unit: 'grapheme' }),
    sourceHeightM: fc.nat(9000),
    reports: fc
      .subarray(sensors)
      .map((some) => some.map(({ id, lat }) => ({ sensor: id, bearingDeg: lat, time: '5.5' }))),
  });
  fc.assert(
    fc.property(fc.array(stroke), fc.nat(), (strokes, at) => {
      const batch = toReportBatch(sensors, strokes);
      const cut = at % (strokes.length + 1);
      const tail = sliceReports(batch, cut, Infinity);
      expect(concatReports([sliceReports(batch, 0, cut), tail])).toEqual(batch);
      if (tail.count === 0) return;
      expect(textAt(tail.ids, 0)).toBe(strokes[cut].id);
      expect(selectReports(batch, [cut, 0])).toEqual(toReportBatch(sensors, [strokes[cut], strokes[0]]));
    }),
    SEEDED,
  );
});
