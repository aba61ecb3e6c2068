// What release 0.3 wrote besides the files that every release has. Its strokes and cloud pulses are simulated.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { readSensors } from '../../src/formats/index.js';
import { formatEvaluation, parseCalibration } from '../../src/index.js';
import { formatMatch } from '../../src/match/index.js';
import { renderReport } from '../../src/report/index.js';
import { figure } from '../../src/util/plain-table.js';
import { CLI } from '../cli/support.js';

const cwd = fileURLToPath(new URL('0.3/', import.meta.url));
const read = (name) => readFileSync(cwd + name, 'utf8');
const sferic = (line) =>
  execFileSync(process.execPath, [CLI, ...line.split(' '), '--quiet'], { cwd, encoding: 'utf8' });
const column = (text, name) => parse(text, { columns: true }).map((row) => row[name]);

test('its calibration gives the same classes, and its strokes the same flashes', () => {
  const strokes = sferic('locate reports.csv --sensors sensors.csv --calibration calibration.json');
  expect(column(read('strokes.csv'), 'cloud')).toContain('1');
  expect(column(strokes, 'cloud')).toEqual(column(read('strokes.csv'), 'cloud'));
  const flashes = sferic('flashes strokes.csv --per flash');
  expect(column(flashes, 'multiplicity')).toEqual(column(read('flashes.csv'), 'multiplicity'));
});

test('its evaluation and match give their texts and the report', async () => {
  const [evaluation, match] = ['evaluation.json', 'match.json'].map((name) => JSON.parse(read(name)));
  const sensors = await readSensors(Buffer.from(read('sensors.csv')));
  const page = renderReport({ sensors, calibration: parseCalibration(read('calibration.json')), evaluation });
  for (const [text, expected] of [
    [formatEvaluation(evaluation), figure(evaluation.error.after.medianM)],
    [page.replace(/<script[^]*?<\/script>|<[^>]*>/g, ' '), figure(evaluation.error.after.medianM)],
    [formatMatch(match), `median ${figure(match.medianDistanceM)} m`],
  ]) {
    expect(text).toMatch(expected);
    expect(text).not.toMatch(/undefined|NaN/);
  }
});
