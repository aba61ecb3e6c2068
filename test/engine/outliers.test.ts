import { expect, test } from 'vitest';
import { locate, selectReports, Status } from '../../src/index.js';
import { simulate, simulateNetwork } from '../../src/simulate/index.js';
import { metresBetween, positionAt } from '../support/truth.js';

// A gross outlier opens a second minimum along a coast and in a tiny network, which is where the engines could part.
const NETWORKS = {
  coast: Array.from({ length: 9 }, (_, i) => ({ id: `c${i}`, lat: 45 + 0.03 * Math.sin(i * i), lon: 10 + 0.5 * i })),
  'tiny network': Array.from({ length: 8 }, (_, i) => ({
    id: `t${i}`,
    lat: 45 + 0.01 * Math.sin(i * i),
    lon: 10 + 0.015 * Math.cos(3 * i),
  })),
};

test.each(Object.entries(NETWORKS))('both engines reject the same measurements in a %s', (_, sensors) => {
  const { reports, calibration } = simulate(sensors, {
    strokes: 6000,
    wildShare: 0.4,
    minSensors: 2,
    efficiency: 0.85,
    seed: 3,
  });
  const [wasm, ts] = ['wasm', 'ts'].map((engine) =>
    locate(sensors, reports, { calibration, sigmaTimeUs: 0.1, engine }),
  );
  expect(ts.rejected.filter(Boolean).length).toBeGreaterThan(1500);
  expect([...ts.rejected.keys()].filter((i) => wasm.rejected[i] !== ts.rejected[i])).toEqual([]);
});

// Along a coast an outlier can make the stroke's mirror image the lowest minimum, where another time looks wrong.
test.each(['wasm', 'ts'])('a gross outlier does not pull the %s engine to the far side of a coast', (engine) => {
  const sensors = NETWORKS.coast;
  const options = { strokes: 10_000, wildShare: 0.4, minSensors: 2, efficiency: 0.85, seed: 3 };
  const { reports, calibration, truth } = simulate(sensors, options);
  // Each was `ok` and 45 to 240 km off.
  for (const k of [110, 1514, 2815, 3397, 4018, 4063, 5409, 6034, 6659, 7438, 7570]) {
    const one = selectReports(reports, [k]);
    const strokes = locate(sensors, one, { calibration, method: 'time', engine });
    expect(
      one.sensor.filter((_, i) => strokes.rejected[i]),
      `${k}`,
    ).toEqual(Uint16Array.of(truth.wildSensor[k]));
    expect(metresBetween(positionAt(strokes, 0), positionAt(truth, k)), `${k}`).toBeLessThan(3000);
  }
});

test.each(['wasm', 'ts'])(
  'dropping an outlier on a coast lets the %s engine look at the other side again',
  (engine) => {
    const sensors = NETWORKS.coast;
    const options = { strokes: 20_000, wildShare: 0.5, minSensors: 3, efficiency: 0.8, seed: 11 };
    const { reports, calibration, truth } = simulate(sensors, options);
    // The first four miss widely even after the consensus. The last two have one check left, and fit on both sides.
    const chosen = [1845, 5117, 16624, 17178, 9282, 13304];
    const strokes = locate(sensors, selectReports(reports, chosen), { calibration, method: 'time', engine });
    for (const [i, k] of chosen.slice(0, 4).entries())
      expect(metresBetween(positionAt(strokes, i), positionAt(truth, k)), `${k}`).toBeLessThan(1000);
    expect([...strokes.status.slice(4)]).toEqual([Status.ambiguous, Status.ambiguous]);
  },
);

test.each(['wasm', 'ts'])('the %s engine drops a reversed bearing that pulls the fit onto its sensor', (engine) => {
  const sensors = simulateNetwork(20);
  const { reports, calibration, truth } = simulate(sensors, { strokes: 210, minSensors: 8, seed: 4 });
  for (let k = 0; k < reports.count; k++) reports.bearingDeg[reports.start[k] + (k % 8)] += 180;
  const strokes = locate(sensors, reports, { calibration, method: 'angle', engine });
  const lost = [...strokes.status.keys()].filter(
    (k) => !(metresBetween(positionAt(strokes, k), positionAt(truth, k)) < 6 * strokes.semiMajorM[k]),
  );
  expect(lost).toEqual([]);
});
