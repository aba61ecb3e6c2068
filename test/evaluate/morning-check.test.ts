// What `evaluate` says of each sensor on new reports.
import { describe, expect, it } from 'vitest';
import { fitSignals } from '../../src/current/fit-signals.js';
import { peakCurrents } from '../../src/current/index.js';
import { evaluate, formatEvaluation, locate, sliceReports } from '../../src/index.js';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';
import { median } from '../support/truth.js';

const SENSORS = exampleNetwork();
const day = simulate(SENSORS, {
  strokes: 1200,
  amplitudes: true,
  strokesPerSecond: 1200 / 80_000,
  start: '2024-07-01T00:00:00Z',
});
const HOUR_S = 3600;
const START_S = Date.parse('2024-07-01') / 1000;
const hoursOf = (time) => (Date.parse(time) / 1000 - START_S) / HOUR_S;

/** The day's reports, with those of S3 changed in these hours. `change` gives new values, or nothing to drop the report. */
function withFault(change, [from, to] = [0, 24]) {
  const { reports } = day;
  const rows = [];
  const start = [0];
  for (let k = 0; k < reports.count; k++) {
    const hours = (reports.epochS[k] - START_S) / HOUR_S;
    for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
      const row = Object.fromEntries(COLUMNS.map((name) => [name, reports[name][i]]));
      const changed = row.sensor === 2 && hours >= from && hours < to ? change(row, (hours - from) / (to - from)) : {};
      if (changed) rows.push({ ...row, ...changed });
    }
    start.push(rows.length);
  }
  const columns = COLUMNS.map((name) => [name, reports[name].constructor.from(rows, (row) => row[name])]);
  return { ...reports, ...Object.fromEntries(columns), start: Uint32Array.from(start) };
}
const COLUMNS = ['sensor', 'timeNs', 'bearingDeg', 'amplitude'];

const calibration = { ...day.calibration, verdict: { level: 'sound', reasons: [] }, signals: { attenuationM: 1e6 } };
const checked = (reports, more) => evaluate(SENSORS, reports, { calibration: { ...calibration, ...more } });

it('names nothing on a healthy day', async () => {
  const evaluation = await checked(day.reports);
  expect(evaluation.health).toEqual([]);
  expect(evaluation.sensors.map(({ uptime }) => uptime)).toEqual(SENSORS.map(() => 1));
  expect(formatEvaluation(evaluation)).toContain('No sensor needs attention');
});

describe.each([[[0, 24]], [[8, 13]]])('in the hours %j', (hours) => {
  it.each([
    [['silent'], () => undefined],
    [['gain'], ({ amplitude }) => ({ amplitude: 2.5 * amplitude })],
    [['gain', 'polarity'], ({ amplitude }) => ({ amplitude: -0.4 * amplitude })],
  ])('it names %j, alone and with its period', async (kinds, change) => {
    const { health, period } = await checked(withFault(change, hours));
    expect(health.map(({ sensor, kind }) => [sensor, kind])).toEqual(kinds.map((kind) => ['S3', kind]));
    for (const { from, to } of health) {
      expect(Math.abs(hoursOf(from) - hours[0])).toBeLessThan(0.5);
      expect(Math.abs(hoursOf(to) - Math.min(hours[1], hoursOf(period.to)))).toBeLessThan(0.5);
    }
  });
});

it('shows uptime and residuals by the hour', async () => {
  const silent = await checked(withFault(() => undefined, [6, 12]));
  expect(silent.sensors[2].uptime).toBeCloseTo(0.73, 1);
  const late = await checked(withFault(({ timeNs }) => ({ timeNs: timeNs + 6000 }), [2, 4]));
  expect(formatEvaluation(late)).toMatch(/S3 +0 +0 +6 +6 +0 +0/);
  expect(
    formatEvaluation(late)
      .split('\n')
      .filter((line) => line.length > 80),
  ).toEqual([]);
});

it("tells the calibration's findings from those of these reports", async () => {
  const old = {
    sensor: 'S5',
    kind: 'clock-wandered',
    message: 'its clock wandered',
    from: '2023-01-01',
    to: '2023-01-02',
  };
  const evaluation = await checked(day.reports, { health: [old] });
  expect(evaluation.health).toEqual([{ sensor: 'S5', kind: old.kind, message: old.message, time: old.from }]);
  expect(formatEvaluation(evaluation)).toMatch(/no new fault\.\n+Found when the calibration was fitted\n +Sensor S5/);
});

it.each([0, 3])('says that a day of %i strokes showed little', async (count) => {
  const text = formatEvaluation(await checked(sliceReports(day.reports, 0, count)));
  expect(text).toContain('show little');
  expect(text).not.toMatch(/needs attention|NaN|undefined/);
});

it.each([[[0, 7]], [[15, 24]], [[8, 13]]])(
  'a fit finds a gain that changes in the hours %j, and mends the currents',
  (hours) => {
    const strokes = locate(
      SENSORS,
      withFault(({ amplitude }) => ({ amplitude: 0.6 * amplitude }), hours),
      { calibration },
    );
    const { sensors, changes, faults, network } = fitSignals(SENSORS, strokes);
    expect(faults.map(({ sensor, kind }) => [sensor, kind])).toEqual([['S3', 'gain']]);
    const entries = SENSORS.map(({ id }, s) => [id, { ...sensors[s], changes: changes[s] }]);
    const fitted = { ...calibration, signals: network, sensors: Object.fromEntries(entries) };
    // Only this sensor's amplitudes are left, so that no other hides its error.
    const amplitude = strokes.reports.amplitude.map((value, i) => (strokes.reports.sensor[i] === 2 ? value : NaN));
    const ratios = peakCurrents(
      SENSORS,
      { ...strokes, reports: { ...strokes.reports, amplitude } },
      { scaleKa: 1, calibration: fitted },
    ).map((currentKa, k) => currentKa / day.truth.peakCurrentKa[k]);
    for (let from = 0; from < 1200; from += 200) {
      expect(Math.abs(median(ratios.slice(from, from + 200).filter(Number.isFinite)) - 1)).toBeLessThan(0.1);
    }
  },
);
