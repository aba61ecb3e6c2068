// What release 0.2 wrote besides the files that every release has. Its strokes are simulated, and its heights made up.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { formatComparison } from '../../src/compare/index.js';
import { formatDiff } from '../../src/diff/index.js';
import { readSensors } from '../../src/formats/index.js';
import { formatCalibration, formatEvaluation, parseCalibration } from '../../src/index.js';
import { formatMatch } from '../../src/match/index.js';
import { renderComparisonReport, renderMatchReport, renderReport } from '../../src/report/index.js';
import { figure } from '../../src/util/plain-table.js';
import { CLI, scratch } from '../cli/support.js';
import { metresBetween } from '../support/truth.js';

const cwd = fileURLToPath(new URL('0.2/', import.meta.url));
const dir = scratch();
const read = (name) => readFileSync(cwd + name, 'utf8');
const saved = (name) => JSON.parse(read(`${name}.json`));
const sferic = (line) =>
  execFileSync(process.execPath, [CLI, ...line.split(' '), '--quiet'], { cwd, encoding: 'utf8' });
const rowsOf = (text) => parse(text, { columns: true, cast: true });
const wordsOf = (html) => html.replace(/<script[^]*?<\/script>|<[^>]*>/g, ' ');

function expectColumnsOf(name, text) {
  const [then, now] = [read(name), text].map((table) => table.split('\n')[0].split(','));
  expect(now.slice(0, then.length)).toEqual(then);
}

test('a calibration with heights opens whole, and gives the same positions and currents', () => {
  const calibration = parseCalibration(read('heights-calibration.json'));
  expect(JSON.parse(formatCalibration(calibration))).toEqual(saved('heights-calibration'));
  const text = sferic(
    'locate reports.csv --sensors sensors.csv --calibration heights-calibration.json --elevation heights.tif ' +
      `--current-scale 1 --residuals ${dir.path('residuals.csv')}`,
  );
  expectColumnsOf('heights-strokes.csv', text);
  expectColumnsOf('residuals.csv', dir.read('residuals.csv'));
  const now = rowsOf(text);
  rowsOf(read('heights-strokes.csv')).forEach((then, k) => {
    expect(metresBetween(now[k], then)).toBeLessThan(1);
    expect(now[k].peak_current_ka).toBeCloseTo(then.peak_current_ka, 1);
  });
});

test.each([
  ['flash-strokes.csv', 'flashes heights-strokes.csv'],
  ['flashes.csv', 'flashes heights-strokes.csv --per flash'],
  ['coverage.csv', 'coverage --sensors sensors.csv --calibration calibration.json --step 1'],
])('%s keeps its columns', (name, line) => expectColumnsOf(name, sferic(line)));

test('its evaluation, comparison, match and difference give their texts and reports', async () => {
  const [evaluation, comparison, match, diff] = ['evaluation', 'comparison', 'match', 'diff'].map(saved);
  const sensors = await readSensors(Buffer.from(read('sensors.csv')));
  const calibration = parseCalibration(read('calibration.json'));
  const errorM = figure(evaluation.error.after.medianM);
  const distanceM = match.medianDistanceM;
  for (const [text, expected] of [
    [formatEvaluation(evaluation), errorM],
    [wordsOf(renderReport({ sensors, calibration, evaluation })), errorM],
    [formatComparison(comparison), /default[^]*\bts\b/],
    [wordsOf(renderComparisonReport({ comparison })), /default[^]*\bts\b/],
    [formatMatch(match), `median ${figure(distanceM)} m`],
    [wordsOf(renderMatchReport({ match })), `Half are within ${Math.round(distanceM)}`],
    [formatDiff(diff), 'S7'],
  ]) {
    expect(text).toMatch(expected);
    expect(text).not.toMatch(/undefined|NaN/);
  }
});
