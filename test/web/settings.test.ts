import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { rounded, timeSpan } from '../../src/report/words.js';
import { nameControls } from '../../src/web/flags.js';
import { parseSettings } from '../../src/web/setting-list.js';
import { ROOT } from '../embedding/project.js';

const sigmaOf = (text) => parseSettings((flag) => (flag === 'sigma-time' ? text : '')).locate.sigmaTimeUs;

it.each([
  ['0,5', 0.5],
  ['0,250', 0.25],
  ['1.000', 1],
  [' 1000 ', 1000],
])('reads the setting %j as %d', (text, value) => expect(sigmaOf(text)).toBe(value));

it.each([
  ['1,000', 'as 1000 or 1'],
  ['299,792,458', 'as 299792458'],
  ['1 µs', 'a number above zero'],
])('refuses the setting %j', (text, remedy) => expect(() => sigmaOf(text)).toThrow(remedy));

it.each([
  ['use --method angle, or give --coarse-times', 'use “Method” set to angle, or give “Coarse times”'],
  ['give --speed 331.3, or calibrate again', 'give “Speed (m/s)” set to 331.3, or calibrate again'],
  ['give that file as --elevation or not', 'give that file as “Elevation…” or not'],
  ['give --columns time=observed,cloud=type:2, or not', 'give “Columns” set to time=observed,cloud=type:2, or not'],
  ['name them (--header time,lat,lon).', 'name them (“Header” set to time,lat,lon).'],
  ['check --speed --force, and more', 'check “Speed (m/s)” “Force”, and more'],
  ['raise --late', 'raise the command line’s --late'],
  ['a--method.csv: empty', 'a--method.csv: empty'],
])('says %j as %j', (message, onPage) => expect(nameControls(message)).toBe(onPage));

it('has a control for each flag that the messages of its jobs name', () => {
  const folders = 'formats catalogue correlate locate calibrate sky current evaluate match elevation model'.split(' ');
  const sources = folders.flatMap((folder) =>
    readdirSync(join(ROOT, 'src', folder), { recursive: true })
      .filter((name) => name.endsWith('.ts'))
      .map((name) => readFileSync(join(ROOT, 'src', folder, name), 'utf8').replace(/\/\*[^]*?\*\/|\/\/.*/g, '')),
  );
  const flags = new Set(sources.join().match(/(?<= )--[a-z][a-z-]+(?![a-z-]| ===)/g));
  expect(flags).toContain('--date-order');
  // A message names these only if they were given, or of a pipe.
  for (const flag of ['--from', '--to', '--late']) flags.delete(flag);
  expect([...flags].filter((flag) => nameControls(flag).includes('--'))).toEqual([]);
});

it('gives large figures a sensible unit', () => {
  const texts = [timeSpan(0.25), timeSpan(7631), timeSpan(-18e6), timeSpan(3.6e9), rounded(48_213_377)];
  expect(texts.join('; ').replaceAll('\u00a0', ' ')).toBe('0.25 µs; 7.63 ms; −18.0 s; 1.00 h; 48.2 million');
});
