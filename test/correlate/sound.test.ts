// Grouping scales with the signal's speed: here bangs, heard to the millisecond by four microphones 500 m apart.
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { readReports, readSensors } from '../../src/formats/index.js';
import { concatReports, correlate, locate } from '../../src/index.js';
import { metresBetween } from '../support/truth.js';

const SOUND = { speed: 343, sigmaTimeUs: 1000 };
const bytesOf = (name) => readFileSync(new URL(`../inputs/cases/sound/${name}`, import.meta.url));

it.each([
  ['one-bang.csv', 1],
  ['six-bangs.csv', 6],
])('%s loses no bang', async (name, count) => {
  const sensors = await readSensors(bytesOf('sensors.csv'));
  const { batches } = await readReports(bytesOf(name), { sensors, solve: SOUND });
  const grouped = [];
  for await (const batch of correlate(sensors, batches, SOUND)) grouped.push(batch);
  const strokes = locate(sensors, concatReports(grouped), SOUND);
  expect(strokes.count).toBe(count);
  expect(metresBetween({ lat: strokes.lat[0], lon: strokes.lon[0] }, { lat: 47.002629, lon: 11.006981 })).toBeLessThan(
    1,
  );
});
