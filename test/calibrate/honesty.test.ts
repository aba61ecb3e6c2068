import { describe, expect, it } from 'vitest';
import { calibrate, summariseCalibration } from '../../src/calibrate/index.js';
import { concatReports, sliceReports } from '../../src/model/reports/batches.js';
import { exampleNetwork, simulate, simulateNetwork } from '../../src/simulate/index.js';
import { rms } from './support.js';
import { standardisedErrors } from './sweeps.js';

const SENSORS = exampleNetwork();
const fit = (world, options = {}, sensors = SENSORS) => calibrate(sensors, simulate(sensors, world).reports, options);

it.each(['both', 'angle'])('standard errors are the size of the true errors with method %s', async (method) => {
  const { stretch = [], ...others } = await standardisedErrors(method, 5);
  for (const [name, errors] of Object.entries(others)) {
    expect(rms(errors), name).toBeGreaterThan(0.7);
    expect(rms(errors), name).toBeLessThan(1.4);
  }
  for (const error of stretch) expect(Math.abs(error)).toBeLessThan(3);
});

describe('sectors without data', () => {
  const inner = { lat: 46, lon: 6.8, radiusM: 80e3 };

  it('are marked, also across north, and the band opens there', async () => {
    const { curve } = (await fit({ region: inner, siteErrorDeg: 0 })).sensors.S3;
    // S3 sees the region to its south-west.
    const [[from, to], ...others] = curve.emptySectorsDeg;
    expect(others).toEqual([]);
    expect(Math.abs(from - 240)).toBeLessThanOrEqual(10);
    expect(Math.abs(to - 190)).toBeLessThanOrEqual(10);
    expect([curve.count[3], curve.deviationDeg[3]]).toEqual([0, null]);
    expect(curve.bandDeg[3]).toBeGreaterThan(10 * curve.bandDeg[21]);
    expect(curve.deviationDeg[21]).toBeCloseTo(curve.correctionDeg[21], 0);
  });

  it('stay bounded where the harmonics cannot follow the data', async () => {
    const { sensors } = await fit(
      { strokes: 8000, region: inner, harmonics: 14, sigmaAngleDeg: 0.05 },
      { harmonics: 4 },
    );
    const corrections = Object.values(sensors).flatMap(({ curve }) => curve.correctionDeg.map(Math.abs));
    expect(Math.max(...corrections)).toBeLessThan(20);
  });
});

describe('plain words say that the data cannot determine', () => {
  const warningsOf = async (...args) => (await fit(...args)).warnings.join('\n');

  it('three sensors with angles only', async () => {
    expect(await warningsOf({ minSensors: 3 }, { method: 'angle' }, SENSORS.slice(0, 3))).toMatch(
      /Three sensors with angles only/,
    );
  });

  it('one storm cell', async () => {
    expect(await warningsOf({ cells: [{ lat: 46, lon: 6.8, radiusM: 15e3 }] })).toMatch(/one storm cell/);
  });

  it('a sensor with ten reports, or none', async () => {
    const { reports, calibration } = simulate(SENSORS.slice(0, 7), { strokes: 10, minSensors: 7 });
    const fitted = await calibrate(SENSORS, [reports, simulate(SENSORS.slice(0, 6), { seed: 2, calibration }).reports]);
    expect(fitted.warnings.join('\n')).toMatch(/No usable reports.* S8\.\nToo few reports .* S7:/);
    expect(Object.keys(fitted.sensors)).not.toContain('S8');
    expect(Math.max(...fitted.sensors.S7.curve.correctionDeg.map(Math.abs))).toBeLessThan(12);
  });

  it('clocks in disconnected groups', async () => {
    const far = simulateNetwork(6, { centre: { lat: -30, lon: 140 } }).map((own) => ({ ...own, id: `F${own.id}` }));
    const [here, there] = [SENSORS, far].map((sensors) => simulate(sensors).reports);
    const reports = concatReports([here, { ...there, sensor: there.sensor.map((s) => s + SENSORS.length) }]);
    const fitted = await calibrate([...SENSORS, ...far], reports);
    expect(fitted.warnings).toEqual([expect.stringMatching(/2 disconnected groups.*S6 and 2 more; FS1/)]);
    expect(fitted.sensors.FS1.standardErrors.clockOffsetUs).toBeLessThan(0.05);
  });

  it('bearings whose polarity is missing', async () => {
    const { verdict } = await fit({ strokes: 100, bearingAmbiguity: true });
    expect([verdict.level, verdict.reasons.join()]).toEqual(['unsound', expect.stringMatching(/modulo 180/)]);
  });

  it('anything, when the fit did not converge', async () => {
    // With angles alone and next to no noise, the alternation creeps on for thousands of rounds.
    const options = { algorithm: 'alternating', method: 'angle', sigmaAngleDeg: 0.001 };
    const fitted = await fit({ strokes: 60, sigmaAngleDeg: 0.001 }, options);
    expect(fitted.converged).toBe(false);
    expect(summariseCalibration(fitted).join('\n')).toMatch(
      /^Verdict: doubtful.*Warnings\n {2}The fit did not converge/s,
    );
  });
});

describe('calibrate refuses', () => {
  const { reports } = simulate(SENSORS, { strokes: 100 });
  it.each([
    ['no strokes', [], {}, /too few strokes to calibrate: only 0 given/],
    ['five strokes', sliceReports(reports, 0, 5), {}, /too few strokes to calibrate: only 5 given/],
    [
      'times that are not there',
      simulate(SENSORS, { measures: 'angle' }).reports,
      { method: 'time' },
      /0 of 1000.*4 times/,
    ],
    ['too many harmonics', reports, { harmonics: 17 }, /harmonics is 17/],
    ['an unknown algorithm', reports, { algorithm: 'paper' }, /joint, alternating/],
    ['a map without times', reports, { stretchMap: true, method: 'angle' }, /needs arrival times/],
    ['a known stroke off the globe', reports, { known: [{ id: '1', lat: 122, lon: 40 }] }, /"1".*swapped/],
    ['what is no batch', [{ reports }], {}, /not a batch/],
  ])('%s', async (_, source, options, message) => {
    await expect(calibrate(SENSORS, source, options)).rejects.toThrow(message);
  });
});
