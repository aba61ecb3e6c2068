// True and known places are found by time where their ids are wrong, and are never believed of other strokes.
import { describe, expect, it } from 'vitest';
import { evaluate } from '../../src/index.js';
import { knownMarker } from '../../src/locate/known-strokes.js';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';

const SENSORS = exampleNetwork();
const rowsOf = ({ lat, lon, epochS, timeNs }) =>
  Array.from(lat, (_, k) => ({
    id: String(k + 1),
    lat: lat[k],
    lon: lon[k],
    time: { epochS: epochS[k], ns: timeNs[k] },
  }));
const { reports, truth, calibration } = simulate(SENSORS, { strokes: 200 });
const ROWS = rowsOf(truth);
const OTHERS = rowsOf(simulate(SENSORS, { strokes: 200, seed: 9, start: '2021-03-04T05:06:07Z' }).truth);
const evaluated = (rows) => evaluate(SENSORS, reports, { calibration, truth: rows });
const withTimes = (change) => ROWS.map((row) => ({ ...row, time: change(row.time) }));

describe.each([
  ['ids that begin at 0', ROWS.map((row, k) => ({ ...row, id: String(k) })), ['truth-by-time']],
  ['ids in another order', ROWS.map((row, k) => ({ ...row, id: String(200 - k) })), ['truth-by-time']],
  [
    'ids that go wrong halfway',
    ROWS.map((row, k) => ({ ...row, id: String(k < 100 ? k + 1 : 300 - k) })),
    ['truth-by-time'],
  ],
  ['local times', withTimes(({ epochS, ns }) => ({ epochS: epochS + 19_800, ns })), []],
  ['times in whole seconds', withTimes(({ epochS }) => ({ epochS, ns: 0 })), []],
])('with %s', (_, rows, codes) => {
  it('the truth gives the error of the clean one', async () => {
    const [clean, result] = [await evaluated(ROWS), await evaluated(rows)];
    expect(result.error).toEqual(clean.error);
    expect(result.warningCodes).toEqual(codes);
  });

  it('each known stroke is held at its place', () => {
    expect(knownMarker(SENSORS, rows, {})(reports).knownLat).toEqual(truth.lat);
  });
});

it('refuses a truth of other strokes, with or without times', async () => {
  await expect(evaluated(OTHERS)).rejects.toThrow(/of other strokes: its times/);
  await expect(evaluated(OTHERS.map((row) => ({ ...row, time: undefined })))).rejects.toThrow(/heard from elsewhere/);
  expect(knownMarker(SENSORS, OTHERS, {})(reports).knownLat.every(Number.isNaN)).toBe(true);
});

it('tells a few coincidences in time from a truth of a few strokes', async () => {
  const [busy, other] = [1, 5].map((seed) => simulate(SENSORS, { strokes: 3000, seed }));
  const against = (rows) => evaluate(SENSORS, busy.reports, { calibration: busy.calibration, truth: rows });
  await expect(against(rowsOf(other.truth))).rejects.toThrow(/by chance/);
  const few = rowsOf(busy.truth).flatMap((row, k) => (k % 1000 === 0 ? { ...row, id: undefined } : []));
  expect((await against(few)).error.strokes).toBe(3);
});
