// This file has one test, so that the peak memory of its process is that of the calibration.
import { expect, it } from 'vitest';
import { calibrate } from '../../src/calibrate/index.js';
import { simulate, simulateNetwork } from '../../src/simulate/index.js';
import { seeded } from '../support/forward-model.js';
import { median } from '../support/truth.js';
import { rms } from './support.js';

const PERIODS = 4;
const STROKES = 30_000;

it('150 sensors with four periods each take under 1.5 GB', async () => {
  const { normal } = seeded(1);
  const sites = simulateNetwork(150);
  const simulated = simulate(sites, { strokes: STROKES, strokesPerSecond: 0.001 });
  const { start, epochS, sensor, timeNs } = simulated.reports;
  const dayOf = (fraction) => 86_400 * Math.round((epochS[0] + fraction * (epochS[STROKES - 1] - epochS[0])) / 86_400);
  const rows = sites.flatMap((site, s) =>
    Array.from({ length: PERIODS }, (_, n) => {
      // One sensor was rebuilt late each time, which ties all the periods together.
      const fromS = dayOf(n === 0 ? -0.1 : (n + (s === 70 ? 0.3 : 0)) / PERIODS);
      return { site, fromS, from: new Date(1000 * fromS).toISOString().slice(0, 10), lateUs: 0.5 * normal() };
    }),
  );
  for (let k = 0; k < STROKES; k++) {
    for (let i = start[k]; i < start[k + 1]; i++) {
      let row = PERIODS * sensor[i] + PERIODS - 1;
      while (rows[row].fromS > epochS[k]) row--;
      sensor[i] = row;
      timeNs[i] += 1000 * rows[row].lateUs;
    }
  }

  const sensors = rows.map(({ site, from }) => ({ ...site, from }));
  const fitted = await calibrate(sensors, simulated.reports);
  expect([fitted.verdict.level, fitted.health]).toEqual(['sound', []]);
  const errorsUs = rows.map(
    ({ site: { id }, from, lateUs }) =>
      fitted.sensors[`${id}@${from}`].clockOffsetUs - simulated.calibration.sensors[id].clockOffsetUs - lateUs,
  );
  expect(rms(errorsUs.map((us) => us - median(errorsUs)))).toBeLessThan(0.1);
  expect(1024 * process.resourceUsage().maxRSS).toBeLessThan(1.5e9);
});
