// The two JSON files here were written by release 0.1, from the files in test/compatibility/0.1.
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { formatComparison } from '../../../src/compare/index.js';
import { readSensors } from '../../../src/formats/index.js';
import { formatEvaluation, parseCalibration } from '../../../src/index.js';
import { renderReport } from '../../../src/report/index.js';
import { figure } from '../../../src/util/plain-table.js';

const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8');

it('an evaluation of version 1 gives a text and a report, with its errors', async () => {
  const evaluation = JSON.parse(read('evaluation.json'));
  const sensors = await readSensors(Buffer.from(read('../../compatibility/0.1/sensors.csv')));
  const calibration = parseCalibration(read('../../compatibility/0.1/calibration.json'));
  const report = renderReport({ sensors, calibration, evaluation }).replace(/<script[^]*?<\/script>|<[^>]*>/g, ' ');
  for (const text of [formatEvaluation(evaluation), report]) {
    expect(text).toContain(figure(evaluation.error.after.medianM));
    expect(text).not.toMatch(/undefined|NaN/);
  }
});

it('a comparison of version 1 gives a text', () => {
  const text = formatComparison(JSON.parse(read('comparison.json')));
  expect(text).toMatch(/default[^]*\bts\b/);
  expect(text).not.toMatch(/undefined|NaN/);
});
