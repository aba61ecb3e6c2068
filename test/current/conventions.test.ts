// However a network writes its amplitudes, the currents are those of the plain form, with or without a calibration.
import { describe, expect, it } from 'vitest';
import { fitSignals } from '../../src/current/fit-signals.js';
import { peakCurrents } from '../../src/current/index.js';
import { locate } from '../../src/index.js';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';
import { median, metresBetween } from '../support/truth.js';

const SENSORS = exampleNetwork();
const { reports, truth } = simulate(SENSORS, { strokes: 300, amplitudes: true });
const strokeOf = Array.from(truth.lat, (_, k) => Array(reports.start[k + 1] - reports.start[k]).fill(k)).flat();
const isPositive = (i) => truth.peakCurrentKa[strokeOf[i]] > 0;
const isWest = (i) => reports.bearingDeg[i] >= 180;
const turned = (turnsBearing, turnsSign) => ({
  bearingDeg: reports.bearingDeg.map((deg, i) => (turnsBearing(i) ? (deg + 180) % 360 : deg)),
  amplitude: reports.amplitude.map((amplitude, i) => (turnsSign(i) ? -amplitude : amplitude)),
});
const normalised = reports.amplitude.map((amplitude, i) => {
  const km =
    metresBetween(SENSORS[reports.sensor[i]], { lat: truth.lat[strokeOf[i]], lon: truth.lon[strokeOf[i]] }) / 1000;
  return amplitude * (km / 100) * Math.exp((km - 100) / 1000);
});

describe.each([
  ['plain', {}],
  ['range-normalised', { amplitude: normalised }],
  ['folded bearings, with the sign turned', turned(isWest, isWest)],
  ['folded bearings, with the true sign', turned(isWest, () => false)],
  ['every stroke taken for a negative one', turned(isPositive, isPositive)],
  ['positive strokes pointing backwards, with the true sign', turned(isPositive, () => false)],
])('%s', (_, columns) => {
  const strokes = locate(SENSORS, { ...reports, ...columns }, { bearingAmbiguity: true, sigmaAngleDeg: 3 });
  const fitted = fitSignals(SENSORS, strokes);
  const sensors = Object.fromEntries(SENSORS.map(({ id }, s) => [id, fitted.sensors[s]]));
  const saved = { format: 'sferic-calibration', version: 2, signals: fitted.network, sensors };

  it.each([undefined, saved])('gives the true currents (%#)', (calibration) => {
    const ratios = peakCurrents(SENSORS, strokes, { scaleKa: 1, calibration })
      .map((currentKa, k) => currentKa / truth.peakCurrentKa[k])
      .filter(Number.isFinite);
    expect(Math.abs(median(ratios) - 1)).toBeLessThan(0.1);
    expect(ratios.filter((ratio) => ratio < 0).length).toBeLessThan(3);
    expect(fitted.faults).toEqual([]);
  });
});
