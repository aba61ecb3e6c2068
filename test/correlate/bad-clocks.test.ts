// A live feed with bad reports in it loses only those.
import { describe, expect, it } from 'vitest';
import { createCorrelator } from '../../src/index.js';
import { rawBatchOf } from '../../src/model/reports/raw-rows.js';
import { exampleNetwork } from '../../src/simulate/index.js';
import { rowsOf, simulateStream } from './score.js';

const SENSORS = exampleNetwork();
const STROKES = 200;

/** Until they are found out, two sensors with the same wrong clock see a few strokes a second time. */
function expectStrokes(strokes, ids) {
  expect(strokes).toBeGreaterThanOrEqual(STROKES);
  expect(strokes).toBeLessThanOrEqual(STROKES + (ids.length > 1 ? 4 : 0));
}

describe.each([10, 0.2])('at %s strokes a second', (strokesPerSecond) => {
  const { raw, calibration } = simulateStream(SENSORS, { strokes: STROKES, strokesPerSecond, minSensors: 6 });
  const rows = rowsOf(raw);
  const shifted = (ids, seconds) =>
    rows.map((row) => (ids.includes(SENSORS[row.sensor].id) ? { ...row, epochS: row.epochS + seconds } : row));
  const reportsOf = (id) => rows.filter(({ sensor }) => SENSORS[sensor].id === id).length;

  /** Also returns how many strokes came out before the end. */
  function feed(reports, options = {}, size = 7) {
    const correlator = createCorrelator(SENSORS, { calibration, ...options });
    for (let i = 0; i < reports.length; i += size) correlator.push(rawBatchOf(reports.slice(i, i + size)));
    const inTime = correlator.counts.strokes;
    correlator.flush();
    const { counts } = correlator;
    expect(counts.grouped + counts.leftOver + counts.late).toBe(reports.length);
    expect(inTime).toBeGreaterThan(0.9 * STROKES);
    return counts;
  }

  it('a healthy feed names no sensor', () => {
    expect(feed(rows)).toMatchObject({ strokes: STROKES, leftOver: 0 });
    expect(feed(rows).bySensor).toEqual({});
  });

  it.each([0, 1, 40])('one report an hour ahead, in place %i', (at) => {
    const counts = feed(rows.toSpliced(at, 0, { ...rows[at], epochS: rows[at].epochS + 3600 }));
    expect(counts).toMatchObject({ strokes: STROKES, leftOver: 1, late: 0 });
    if (at > 1) expect(counts.bySensor).toEqual({ [SENSORS[rows[at].sensor].id]: { late: 0, early: 1, flooded: 0 } });
  });

  it.each([
    [['S3'], 18],
    [['S1', 'S6'], 18],
    [['S8'], 1e9],
  ])('%j ahead by %i s', (ids, seconds) => {
    const { strokes, late, bySensor } = feed(shifted(ids, seconds));
    expect([late, Object.keys(bySensor)]).toEqual([0, ids]);
    expectStrokes(strokes, ids);
    for (const id of ids) expect(bySensor[id].early / reportsOf(id)).toBeCloseTo(1, 1);
  });

  it.each([[['S3']], [['S2', 'S4']]])('%j 18 s behind', (ids) => {
    const { strokes, bySensor } = feed(shifted(ids, -18), { skipLate: true });
    expect(Object.keys(bySensor)).toEqual(ids);
    expectStrokes(strokes, ids);
    for (const id of ids) expect(bySensor[id].late / reportsOf(id)).toBeCloseTo(1, 1);
  });

  it('a flood from one sensor, in the middle of a stroke', () => {
    const flood = Array.from({ length: 9000 }, (_, i) => ({ ...rows[100], ns: rows[100].ns + 1 + i }));
    const { strokes, bySensor } = feed(rows.toSpliced(101, 0, ...flood), {}, 500);
    expect(strokes).toBe(STROKES);
    expect(bySensor).toEqual({
      [SENSORS[rows[100].sensor].id]: { late: 0, early: 0, flooded: expect.closeTo(9001, -1) },
    });
  });

  it('most sensors fall silent', () => {
    const correlator = createCorrelator(SENSORS, { calibration });
    correlator.push(rawBatchOf(rows.filter(({ sensor }, i) => i < 50 || sensor < 3)));
    const inTime = correlator.counts.strokes;
    correlator.flush();
    expect(inTime).toBeGreaterThan(0.8 * correlator.counts.strokes);
  });
});
