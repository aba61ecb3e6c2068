// Other networks and other mixes of events. The yardstick is the error with the true calibration.
import { describe, expect, it } from 'vitest';
import { calibrate, locate } from '../../src/index.js';
import { range } from '../../src/math/statistics.js';
import { exampleNetwork, simulate, simulateNetwork } from '../../src/simulate/index.js';
import { median, metresBetween, positionAt } from '../support/truth.js';

const EXAMPLE = exampleNetwork();
const SIGNALS = { amplitudes: true, strokesPerFlash: 3, strokesPerSecond: 0.01 };
const SKY_WAVES = { ...SIGNALS, skyWaves: true };

async function trial(sensors, options) {
  const train = simulate(sensors, { strokes: 5000, networkSeed: 1, seed: 1, ...options });
  const { reports, truth } = simulate(sensors, { ...options, strokes: 2000, networkSeed: 1, seed: 2, farShare: 0 });
  const calibration = await calibrate(sensors, train.reports);
  const ground = range(truth.count).filter((k) => truth.cloud?.[k] !== 1);
  const errorM = (located) => median(ground.map((k) => metresBetween(positionAt(located, k), positionAt(truth, k))));
  const strokes = locate(sensors, reports, { calibration });
  const floorM = errorM(locate(sensors, { ...reports, cloud: undefined }, { calibration: train.calibration }));
  const right = range(truth.count).filter((k) => strokes.cloud?.[k] === truth.cloud?.[k]).length / truth.count;
  return { calibration, overFloor: errorM(strokes) / floorM, right, share: 1 - ground.length / truth.count };
}

describe('a stream with cloud pulses', () => {
  it.each([
    ['a few', EXAMPLE, { ...SIGNALS, cloudShare: 0.05 }, 0.97],
    ['most, and far storms', EXAMPLE, { ...SKY_WAVES, cloudShare: 0.7, farShare: 0.1 }, 0.85],
    ['nine in ten', simulateNetwork(14, { seed: 2 }), { ...SIGNALS, cloudShare: 0.9, strokes: 12_000 }, 0.85],
    ['no amplitudes', EXAMPLE, { cloudShare: 0.6 }, 0.75],
    ['times only', simulateNetwork(10, { seed: 5 }), { cloudShare: 0.6, measures: 'time', minSensors: 5 }, 0.75],
    [
      'a wide network',
      simulateNetwork(12, { seed: 7, radiusM: 800e3 }),
      { ...SIGNALS, cloudShare: 0.6, threshold: 0.3 },
      0.9,
    ],
    [
      'a dense one',
      simulateNetwork(10, { seed: 8, radiusM: 50e3 }),
      { ...SIGNALS, cloudShare: 0.8, sigmaTimeUs: 0.1 },
      0.99,
    ],
    ['a noisy cloud column', EXAMPLE, { cloudShare: 0.6, cloudColumnError: 0.3 }, 0.9],
    ['an inverted one', EXAMPLE, { cloudShare: 0.6, cloudColumnError: 0.9 }, 0.99],
    ['a random one', EXAMPLE, { cloudShare: 0.6, cloudColumnError: 0.5 }, 0.75],
  ])('calibrates and is classed: %s', async (_, sensors, options, leastRight) => {
    const { calibration, overFloor, right, share } = await trial(sensors, options);
    expect(calibration).toMatchObject({ verdict: { level: 'sound' }, health: [] });
    expect(Math.abs(calibration.sky.share - share)).toBeLessThan(0.08);
    expect(Math.abs(calibration.sky.heightM - 7500)).toBeLessThan(800);
    expect(overFloor).toBeLessThan(1.2);
    expect(right).toBeGreaterThan(leastRight);
  });

  it('is doubtful if it has nothing else', async () => {
    const { reports } = simulate(EXAMPLE, { ...SIGNALS, strokes: 5000, cloudShare: 1 });
    const { verdict, health } = await calibrate(EXAMPLE, reports);
    expect([verdict.level, health]).toEqual(['doubtful', []]);
    expect(verdict.reasons[0]).toContain('Nearly all events are cloud pulses');
  });
});

describe('a stream without them', () => {
  const ROUGH = { ridges: 4, placeErrorUs: 0.2, tailDof: 3, wildShare: 0.1, farShare: 0.2, cells: 30 };
  it.each([
    ['errors of every other kind', simulateNetwork(12, { seed: 3 }), { ...SKY_WAVES, ...ROUGH }],
    ['sensors that now and then say cloud', EXAMPLE, { cloudColumnError: 0.2 }],
    ['mostly far storms', EXAMPLE, { ...SKY_WAVES, farShare: 0.95 }],
  ])('gets no cloud model: %s', async (_, sensors, options) => {
    const { calibration, overFloor } = await trial(sensors, options);
    expect(calibration).toMatchObject({ verdict: { level: 'sound' }, health: [] });
    expect(calibration.sky).toBeUndefined();
    expect(overFloor).toBeLessThan(1.2);
  });
});
