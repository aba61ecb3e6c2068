// Each folder here holds the names of a release and files that it wrote, from simulated strokes. None may change.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { formatCalibration, parseCalibration } from '../../src/index.js';
import { median, metresBetween } from '../support/truth.js';

const HERE = fileURLToPath(new URL('.', import.meta.url));
const CLI = join(HERE, '../../build/lib/cli.js');
const rowsOf = (text) => parse(text, { columns: true }).map((row) => ({ ...row, lat: +row.lat, lon: +row.lon }));

describe.each(readdirSync(HERE).filter((name) => /^\d/.test(name)))('release %s', (release) => {
  const cwd = join(HERE, release);
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  const sferic = (args) => execFileSync(process.execPath, [CLI, ...args.split(' ')], { cwd, encoding: 'utf8' });
  const { exports, flags } = JSON.parse(read('names.json'));

  test.each(Object.keys(exports))('%s still has its exports', async (entry) => {
    expect(Object.keys(await import(entry))).toEqual(expect.arrayContaining(exports[entry]));
  });

  test.each(Object.keys(flags))('%s still has its flags', (command) => {
    expect(sferic(`${command} --help`).match(/--[\w-]+/g)).toEqual(expect.arrayContaining(flags[command]));
  });

  test('its calibration opens whole', () => {
    const saved = read('calibration.json');
    expect(JSON.parse(formatCalibration(parseCalibration(saved)))).toEqual(JSON.parse(saved));
  });

  test('its files give the same columns and positions', () => {
    const now = rowsOf(sferic('locate reports.csv --sensors sensors.csv --calibration calibration.json --quiet'));
    const [then, truth] = ['strokes.csv', 'truth.csv'].map((name) => rowsOf(read(name)));
    expect(Object.keys(now[0]).slice(0, Object.keys(then[0]).length)).toEqual(Object.keys(then[0]));
    expect(now.map(({ stroke, status }) => [stroke, status])).toEqual(
      then.map(({ stroke, status }) => [stroke, status]),
    );
    // Converting a version 1 map moves strokes by up to 2 m.
    expect(Math.max(...now.map((row, k) => metresBetween(row, then[k])))).toBeLessThan(release === '0.1' ? 2 : 1);
    expect(median(now.map((row, k) => metresBetween(row, truth[k])))).toBeLessThan(130);
  });
});
