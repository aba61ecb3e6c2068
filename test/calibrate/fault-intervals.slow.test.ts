// Standard errors must allow for the faults that were fitted: a clock is far less certain once its sensor's position is.
import { expect, it } from 'vitest';
import { calibrate } from '../../src/calibrate/index.js';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';
import { travel } from '../support/forward-model.js';
import { metresBetween } from '../support/truth.js';
import { clockErrors, faultsOf, rms } from './support.js';

const SENSORS = exampleNetwork();
const START = '2024-07-01T12:00:00Z';
const SECONDS = 1000;
const [DRIFT_PPM, STEP_US] = [0.01, 2];
const FAULTS = {
  misplaced: { misplacedM: [1000, 0] },
  'clock-drift': { clockDriftPpm: DRIFT_PPM },
  'clock-changed': { changes: [{ time: '2024-07-01T12:05:00Z', clockOffsetUs: STEP_US }] },
};

/** True errors over standard errors: of the faulty sensor's clock and its fault, and of all else. */
async function standardisedErrors(kind, strokes, seed) {
  const s = seed % SENSORS.length;
  const { id } = SENSORS[s];
  const world = { strokes, seed, start: START, strokesPerSecond: strokes / SECONDS };
  const truth = simulate(SENSORS, { ...world, strokes: 1 }).calibration;
  const fitted = await calibrate(SENSORS, simulate(SENSORS, { ...world, perSensor: { [id]: FAULTS[kind] } }).reports);
  expect(faultsOf(fitted)).toEqual([`${id} ${kind}`]);
  const { clockDrift, changes, fittedPosition } = fitted.sensors[id];
  if (clockDrift)
    truth.sensors[id].clockOffsetUs += (DRIFT_PPM * (Date.parse(clockDrift.time) - Date.parse(START))) / 1000;
  const clocks = clockErrors(fitted, truth).map(
    (us, n) => us / fitted.sensors[SENSORS[n].id].standardErrors.clockOffsetUs,
  );
  const rotations = SENSORS.map((sensor) => {
    const { rotationDeg, standardErrors } = fitted.sensors[sensor.id];
    return (rotationDeg - truth.sensors[sensor.id].rotationDeg) / standardErrors.rotationDeg;
  });
  const ofFault = [
    ...clocks.splice(s, 1),
    ...(changes ? [(changes[0].clockOffsetUs - STEP_US) / changes[0].standardError] : []),
    ...(fittedPosition
      ? [metresBetween(fittedPosition, travel(SENSORS[s], 90, 1000)) / fittedPosition.standardErrorM]
      : []),
  ];
  return { ofFault, others: [...clocks, ...rotations, (fitted.stretch - truth.stretch) / fitted.stretchStandardError] };
}

it.each([
  [600, 16],
  [100_000, 8],
])('with a wrong position, a drift or a step in %i strokes, 90 to 99 in 100 intervals hold', async (strokes, seeds) => {
  const heldOf = (errors) => errors.filter((error) => Math.abs(error) <= 1.96).length / errors.length;
  const ofFaults = [];
  for (const kind of Object.keys(FAULTS)) {
    const runs = [];
    for (let seed = 1; seed <= seeds; seed++) runs.push(await standardisedErrors(kind, strokes, seed));
    const all = runs.flatMap(({ ofFault, others }) => [...ofFault, ...others]);
    expect.soft(heldOf(all), kind).toBeGreaterThanOrEqual(0.9);
    expect.soft(heldOf(all), kind).toBeLessThanOrEqual(0.99);
    ofFaults.push(...runs.flatMap(({ ofFault }) => ofFault));
  }
  expect(heldOf(ofFaults)).toBeGreaterThanOrEqual(0.9);
  expect(rms(ofFaults)).toBeGreaterThan(1.96 / 2.576);
});
