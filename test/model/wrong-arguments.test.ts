// What callers in plain JavaScript get wrong, in each job of the main entry.
import { expect, it } from 'vitest';
import { calibrate, correlate, createCorrelator, evaluate, SfericError } from '../../src/index.js';
import { createSimulator, exampleNetwork, simulate } from '../../src/simulate/index.js';

const sensors = exampleNetwork();
const { reports, calibration } = simulate(sensors, { strokes: 100 });
const [{ reports: raw }] = createSimulator(sensors, { strokes: 30 }).raw();
const records = [{ reports: [{ sensor: 'S1', bearingDeg: 3 }] }];

it.each([
  ['a raw batch', raw, /group them into strokes/],
  ['plain records', records, /toReportBatch/],
])('calibrate and evaluate refuse %s', async (_, wrong, remedy) => {
  for (const job of [() => calibrate(sensors, wrong), () => evaluate(sensors, wrong, { calibration })]) {
    await expect(job()).rejects.toThrow(SfericError);
    await expect(job()).rejects.toThrow(remedy);
  }
});

it('correlate refuses plain records', async () => {
  const strokes = correlate(sensors, records[0].reports)[Symbol.asyncIterator]();
  await expect(strokes.next()).rejects.toThrow(SfericError);
});

it('warns of a misspelt option, and of no other', async () => {
  const { warnings } = await calibrate(sensors, reports, { strechMap: true, harmonics: 2 });
  expect(warnings.filter((text) => text.includes('option'))).toEqual([expect.stringContaining('mean "stretchMap"')]);
  expect(createCorrelator(sensors, { skiplate: true, lateS: 2 }).warnings).toEqual([
    expect.stringContaining('mean "skipLate"'),
  ]);
});
