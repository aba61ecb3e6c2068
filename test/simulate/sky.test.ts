import { describe, expect, it } from 'vitest';
import { createSimulator, exampleNetwork, simulate } from '../../src/simulate/index.js';
import { truePath } from '../support/forward-model.js';

const sensors = exampleNetwork();
const EXACT = { siteErrorDeg: 0, rotationDeg: 0, clockOffsetUs: 0, stretch: 0, clockStepNs: 0, sigmaTimeUs: 0 };
const METRES_PER_NS = 0.299792458;
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Each report's path along the ground, and the length that its time stands for. */
function pathsOf(options) {
  const { reports, truth, skyWave } = simulate(sensors, { ...EXACT, ...options });
  return [...reports.sensor].map((s, i) => {
    const k = reports.start.findLastIndex((first) => first <= i);
    const place = { lat: truth.lat[k], lon: truth.lon[k], heightM: truth.heightM?.[k] };
    return {
      groundM: truePath(sensors[s], place, 'geodesic').distanceM,
      straightM: truePath({ ...sensors[s], heightM: 0 }, place, 'line-of-sight').distanceM,
      timedM: (reports.timeNs[i] - truth.timeNs[k]) * METRES_PER_NS,
      isCloud: truth.cloud?.[k] === 1,
      isSkyWave: skyWave?.[i] === 1,
      sensorClass: reports.cloud?.[i],
    };
  });
}

describe('cloud pulses', () => {
  it('are timed along the line of sight, and ground strokes along the ground', () => {
    const paths = pathsOf({ strokes: 100, cloudShare: 0.5 }).filter(({ groundM }) => groundM < 200e3);
    expect(paths.filter(({ isCloud }) => isCloud).length).toBeGreaterThan(100);
    for (const { isCloud, timedM, straightM, groundM } of paths) {
      expect(Math.abs(timedM - (isCloud ? straightM : groundM))).toBeLessThan(2);
    }
  });

  it.each([undefined, 1, 4])('make up their share, with %s strokes in a flash', (strokesPerFlash) => {
    const { truth } = simulate(sensors, { strokes: 6000, cloudShare: 0.7, strokesPerFlash });
    expect(mean(truth.cloud)).toBeCloseTo(0.7, 1);
  });

  it('are told by the sensors, wrongly as often as asked', () => {
    const paths = pathsOf({ strokes: 300, cloudShare: 0.5, cloudColumnError: 0.2 });
    expect(mean(paths.map(({ isCloud, sensorClass }) => Number(sensorClass !== Number(isCloud))))).toBeCloseTo(0.2, 1);
  });

  it('have options that are refused where they would do nothing', () => {
    expect(() => simulate(sensors, { cloudHeightM: [3000, 5000] })).toThrow(/without cloudShare/);
    expect(() => simulate(sensors, { cloudShare: 0.5, cloudCurrentKa: 3 })).toThrow(/without amplitudes/);
  });
});

describe('far storms and sky waves', () => {
  it('late times are those of a mirror 70 km up by day, and 90 km by night', () => {
    for (const [hour, mirrorM] of [
      ['12', 70e3],
      ['00', 90e3],
    ]) {
      const start = `2024-07-01T${hour}:00:00Z`;
      const paths = pathsOf({ strokes: 60, farShare: 1, farDistanceM: [700e3, 800e3], skyWaves: true, start });
      // The law of cosines for one leg, solved for the height of its upper end.
      const mirrors = paths
        .filter(({ isSkyWave }) => isSkyWave)
        .map(({ groundM, timedM }) => {
          const [radius, angle] = [6371e3, groundM / 2 / 6371e3];
          return radius * Math.cos(angle) + Math.sqrt((timedM / 2) ** 2 - (radius * Math.sin(angle)) ** 2) - radius;
        });
      expect(mirrors.length).toBeGreaterThan(50);
      expect(Math.abs(mean(mirrors) - mirrorM)).toBeLessThan(1000);
      for (const path of paths) if (!path.isSkyWave) expect(Math.abs(path.timedM - path.groundM)).toBeLessThan(2);
    }
  });

  it('trigger sensors again in a raw stream, which stays in order for any batch size', () => {
    const options = { strokes: 300, skyWaves: true, cloudShare: 0.5, amplitudes: true, strokesPerSecond: 2000 };
    const timesOf = (batchSize) =>
      [...createSimulator(sensors, options).raw({ batchSize })].flatMap(({ reports }) =>
        [...reports.timeNs].map((ns, i) => (reports.epochS[i] % 1000) * 1e9 + ns),
      );
    const times = timesOf(7);
    expect(times).toEqual(timesOf(300));
    expect(times).toEqual(times.toSorted((a, b) => a - b));
    expect(times.length / simulate(sensors, options).reports.sensor.length).toBeGreaterThan(1.1);
  });
});
