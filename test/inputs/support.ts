import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { readReports, readSensors } from '../../src/formats/index.js';
import { createLocator } from '../../src/index.js';
import { strokeAt } from '../../src/model/records.js';

export const casePath = (name) => fileURLToPath(new URL(`cases/${name}`, import.meta.url));
export const caseBytes = (name) => readFileSync(casePath(name));

/** Where and when the strokes of the made-up cases were. */
export const TRUTH = [
  { lat: 47.179825, lon: 11.131925, time: '2024-07-13T12:00:00.12345' },
  { lat: 46.90937, lon: 10.606218, time: '2024-07-13T12:00:01.12345' },
];

export async function sensorsOf(input, options = {}) {
  const warnings = [];
  return { sensors: await readSensors(input, { ...options, onWarning: (text) => warnings.push(text) }), warnings };
}

export async function locateFiles(sensorsFile, reportsFile, solve = {}) {
  const { sensors, warnings } = await sensorsOf(sensorsFile);
  const options = { sensors, solve, coarseTimes: solve.method === 'angle', onWarning: (text) => warnings.push(text) };
  const strokes = [];
  for await (const batch of createLocator(sensors, solve).locateAll(
    (await readReports(reportsFile, options)).batches,
  )) {
    for (let k = 0; k < batch.count; k++) strokes.push(strokeAt(sensors, batch, k));
  }
  return { strokes, warnings };
}

/** The reading must stop with this cause, and succeed with the last `--columns` that its message offers. */
export async function expectStop(read, cause) {
  const { message } = await read({}).then(
    () => ({ message: 'it did not stop' }),
    (error) => error,
  );
  expect(message).toMatch(cause);
  return read({ columns: [...message.matchAll(/--columns (\S*[^\s,;])/g)].at(-1)[1] });
}
