import { describe, expect, it } from 'vitest';
import { fitSignals } from '../../src/current/fit-signals.js';
import { peakCurrents } from '../../src/current/index.js';
import { measurePath } from '../../src/geodesy/measure-path.js';
import { calibrate, formatCalibration, locate, parseCalibration } from '../../src/index.js';
import { median, quantile } from '../../src/math/statistics.js';
import { exampleNetwork, simulate, simulateNetwork } from '../../src/simulate/index.js';

const sensors = exampleNetwork();
const errorsOf = (currents, truth) => Array.from(currents, (ka, k) => Math.abs(ka / truth.peakCurrentKa[k] - 1));

function fitted(network, options) {
  const { reports, calibration } = simulate(network, { strokes: 3000, ...options });
  return { calibration, ...fitSignals(network, locate(network, reports, { calibration }), options.attenuationM) };
}

describe('gains and polarity', () => {
  it('are found, named and corrected by a calibration', async () => {
    const perSensor = { S2: { gainFactor: 4 }, S5: { reversedPolarity: true } };
    const { reports, truth, calibration: real } = simulate(sensors, { strokes: 2000, amplitudes: true, perSensor });
    const calibration = parseCalibration(formatCalibration(await calibrate(sensors, reports)));
    expect(calibration.health.map(({ sensor, kind }) => `${sensor} ${kind}`)).toEqual(['S2 gain', 'S5 polarity']);
    for (const { id } of sensors) {
      expect(Math.abs((calibration.sensors[id].gain * 4 ** (1 / 8)) / real.sensors[id].gain - 1)).toBeLessThan(0.02);
    }
    const strokes = locate(sensors, reports, { calibration });
    const errors = errorsOf(peakCurrents(sensors, strokes, { scaleKa: 4 ** (-1 / 8), calibration }), truth);
    expect(median(errors)).toBeLessThan(0.03);
    expect(quantile(errors, 1)).toBeLessThan(0.25);
  });

  it('hold across a wide network with saturation and strong attenuation, and blame no healthy sensor', () => {
    const network = simulateNetwork(30);
    const fit = fitted(network, { amplitudes: true, saturation: 60, attenuationM: 400e3, rangeM: 450e3 });
    expect(fit.faults).toEqual([]);
    network.forEach(({ id }, s) =>
      expect(Math.abs(fit.sensors[s].gain / fit.calibration.sensors[id].gain - 1)).toBeLessThan(0.02),
    );
  });

  it('are found in amplitudes that were already normalised to 100 km', () => {
    const { reports, truth, calibration } = simulate(sensors, { strokes: 500, amplitudes: true });
    const strokes = locate(sensors, reports, { calibration });
    for (let k = 0; k < reports.count; k++) {
      for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
        const km = measurePath(sensors[reports.sensor[i]], { lat: truth.lat[k], lon: truth.lon[k] }).distanceM / 1000;
        reports.amplitude[i] *= (km / 100) * Math.exp((km - 100) / 1000);
      }
    }
    const fit = fitSignals(sensors, strokes);
    expect(fit.sensors[0].gain / calibration.sensors.S1.gain).toBeCloseTo(1, 1);
    const currents = peakCurrents(sensors, strokes, {
      scaleKa: 1,
      calibration: { ...calibration, signals: fit.network },
    });
    expect(median(errorsOf(currents, truth))).toBeLessThan(0.03);
  });

  it('name both of two reversed sensors among five, and no other', () => {
    const perSensor = { S1: { reversedPolarity: true }, S4: { reversedPolarity: true } };
    const { faults } = fitted(sensors.slice(0, 5), { amplitudes: true, perSensor, strokes: 300 });
    expect(faults.map(({ sensor }) => sensor)).toEqual(['S1', 'S4']);
  });
});

describe('detection', () => {
  it('has the thresholds and the currents of all strokes, though the input holds only the stronger', () => {
    const fit = fitted(sensors, { amplitudes: true, threshold: 5, efficiency: 0.8, strokes: 6000 });
    for (const { detection } of fit.sensors) {
      expect(detection.threshold / 5).toBeCloseTo(1, 1);
      expect(detection.efficiency).toBeCloseTo(0.8, 1);
    }
    expect(median(fit.network.strengths) / 14).toBeCloseTo(1, 0.7);
  });

  it('is learnt without amplitudes', () => {
    // Nine in ten up to 150 km, and then falling evenly to none at 300 km.
    const fit = fitted(sensors, { rangeM: 300e3, minSensors: 3 });
    for (const [km, share] of Object.entries({ 100: 0.9, 200: 0.6, 400: 0 })) {
      expect(median(fit.sensors.map(({ detection }) => detection.byDistanceKm[km]))).toBeCloseTo(share, 1);
    }
    expect(fit.sensors[0].gain).toBeUndefined();
  });

  it('is not lowered by the time before a sensor was set up', () => {
    const network = sensors.map((own) => (own.id === 'S8' ? { ...own, from: '2024-07-01T12:02:00Z' } : own));
    const fit = fitted(network, { amplitudes: true });
    expect(fit.sensors[7].detection.efficiency).toBeCloseTo(0.9, 1);
    const { reports } = simulate(network, { strokes: 500 });
    expect(reports.sensor).not.toContain(7);
  });

  it('is left out where every sensor has every stroke', () => {
    expect(fitted(sensors, { rangeM: Infinity, efficiency: 1, strokes: 100 }).network).toBeUndefined();
  });
});

describe('the peak current', () => {
  const exact = { amplitudes: true, amplitudeNoise: 0, sigmaAngleDeg: 0.01, sigmaTimeUs: 0.01, clockStepNs: 0 };

  it.each([
    ['saturated', 0.3],
    ['reversed', -1],
    ['missing', NaN],
    ['zero', 0],
  ])('survives one %s amplitude, also of two', (_, factor) => {
    const { reports, truth, calibration } = simulate(sensors, { ...exact, strokes: 300, minSensors: 2, threshold: 7 });
    for (let k = 0; k < reports.count; k++) {
      const own = reports.amplitude.subarray(reports.start[k], reports.start[k + 1]);
      const sizes = own.map(
        (value, n) => Math.abs(value) / calibration.sensors[`S${reports.sensor[reports.start[k] + n] + 1}`].gain,
      );
      // The nearest sensor saturates, and a sky wave reverses the farthest.
      own[sizes.indexOf(factor < 0 ? Math.min(...sizes) : Math.max(...sizes))] *= factor;
    }
    expect(truth.sensors).toContain(2);
    const currents = peakCurrents(sensors, locate(sensors, reports, { calibration }), { scaleKa: 1, calibration });
    expect(quantile(errorsOf(currents, truth), 0.98)).toBeLessThan(0.01);
  });

  it('is NaN without amplitudes or a position, and needs a scale', () => {
    const of = (options, scaleKa) =>
      peakCurrents(sensors, locate(sensors, simulate(sensors, options).reports), { scaleKa });
    expect([...of({ strokes: 2 }, 1)]).toEqual([NaN, NaN]);
    expect([...of({ strokes: 1, amplitudes: true, minSensors: 1, efficiency: 0.001 }, 1)]).toEqual([NaN]);
    for (const scaleKa of [0, undefined]) expect(() => of({ strokes: 1 }, scaleKa)).toThrow(/scaleKa/);
  });
});
