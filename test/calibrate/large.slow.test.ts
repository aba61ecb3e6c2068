// A network that is large enough for an envelope, with more strokes than its sample holds.
import { expect, it } from 'vitest';
import { calibrate } from '../../src/calibrate/index.js';
import { locate } from '../../src/locate/locator.js';
import { sliceReports } from '../../src/model/reports/batches.js';
import { simulate, simulateNetwork } from '../../src/simulate/index.js';
import { median, positionErrors } from '../support/truth.js';

const sensors = simulateNetwork(60);
const { reports, calibration } = simulate(sensors, { strokes: 30_000 });
const fitting = calibrate(sensors, reports);

function errorOf(own, truth = calibration) {
  const other = simulate(sensors, { strokes: 4000, seed: 2, calibration: truth });
  const places = Array.from(other.truth.lat, (lat, k) => ({ lat, lon: other.truth.lon[k] }));
  return median(positionErrors(locate(sensors, other.reports, { calibration: own }), places));
}

it('locates as well as the true calibration, with true standard errors', async () => {
  const fitted = await fitting;
  expect([fitted.reads, fitted.verdict.level, fitted.health]).toEqual([2, 'sound', []]);
  expect(errorOf(fitted)).toBeLessThan(1.01 * errorOf(calibration));
  expect(fitted.systematicError).toBeUndefined();
  const offsUs = sensors.map(({ id }) => fitted.sensors[id].clockOffsetUs - calibration.sensors[id].clockOffsetUs);
  const ratios = sensors.map(
    ({ id }, s) => (offsUs[s] - median(offsUs)) / fitted.sensors[id].standardErrors.clockOffsetUs,
  );
  const spread = Math.hypot(...ratios) / Math.sqrt(ratios.length);
  expect(spread).toBeGreaterThan(0.6);
  expect(spread).toBeLessThan(1.6);
});

it.each(['wasm', 'ts'])('gives the same fit for the strokes in another order, on the %s engine', async (engine) => {
  const parts = [sliceReports(reports, 17_001, 30_000), sliceReports(reports, 0, 17_001)];
  const [fitted, again] = [await fitting, await calibrate(sensors, parts, { engine })];
  for (const { id } of sensors) {
    expect(again.sensors[id].clockOffsetUs).toBeCloseTo(fitted.sensors[id].clockOffsetUs, 4);
    expect(again.sensors[id].rotationDeg).toBeCloseTo(fitted.sensors[id].rotationDeg, 3);
  }
});

it('still finds a step of a clock and a turned antenna', async () => {
  const [stepped, turned] = [sensors[20].id, sensors[40].id];
  const changes = [{ time: '2024-07-01T12:02:00Z', clockOffsetUs: 2 }];
  const faulty = simulate(sensors, {
    strokes: 30_000,
    perSensor: { [stepped]: { changes }, [turned]: { turnedDeg: 90 } },
  });
  const { health } = await calibrate(sensors, faulty.reports);
  expect(health.map(({ sensor, kind }) => `${sensor} ${kind}`)).toEqual([
    `${stepped} clock-changed`,
    `${turned} turned`,
  ]);
});
