import { expect, test } from 'vitest';
import { locate } from '../../src/index.js';
import { simulate } from '../../src/simulate/index.js';

// The kernel drops plain outliers on its fast path, and the reference by the multi-start search alone. They could part
// where a gross outlier opens a second minimum, as it does along a coast and in a tiny network.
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
