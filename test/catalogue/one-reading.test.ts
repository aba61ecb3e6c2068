// The commands take a catalogue to go on as it begins, and start again where it does not.
import { expect, it } from 'vitest';
import { openCatalogue } from '../../src/flashes/index.js';
import { matchCatalogues } from '../../src/match/index.js';
import { scratch } from '../cli/support.js';
import { flashText } from './support.js';

const dir = scratch();
const COUNT = 25_000;

/** Several blocks of strokes, two seconds apart, each its own flash. */
const strokes = (change = () => ({})) =>
  Array.from({ length: COUNT }, (_, k) => ({ time: `${1720872000 + 2 * k}.123`, lat: 47, lon: 13, ...change(k) }));
const csv = (rows) => [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells.join()}\n`).join('');
const isLast = (k) => k === COUNT - 1;

it('reads a file that is in order once', async () => {
  const bytes = Buffer.from(csv(strokes(() => ({ note: 'x'.repeat(200) }))));
  let taken = 0;
  const slice = (from, to) => ((taken += to - from), new Uint8Array(bytes.subarray(from, to)).buffer);
  const { batches } = await openCatalogue({ byteLength: bytes.length, slice }, { mayRestart: true });
  let count = 0;
  for await (const batch of batches) count += batch.count;
  expect(count).toBe(COUNT);
  expect(taken).toBeLessThan(1.1 * bytes.length);
});

it.each([
  ['an early stroke', csv(strokes((k) => isLast(k) && { time: '1720872000.2' }))],
  [
    'a new key',
    strokes((k) => isLast(k) && { town: 'Linz' })
      .map((row) => `${JSON.stringify(row)}\n`)
      .join(''),
  ],
  ['strokes where the rows were flashes', csv(strokes((k) => ({ multiplicity: isLast(k) ? '' : 2 })))],
])('flashes gives what a whole survey does, where a file ends with %s', async (_, text) => {
  dir.write('in.txt', text);
  expect(dir.ok('flashes in.txt').stdout === (await flashText(text))).toBe(true);
});

it('match does so too', async () => {
  const rounded = strokes((k) => !isLast(k) && { time: `${1720872000 + 2 * k}.1` });
  const texts = [csv(rounded), csv(strokes().reverse())];
  texts.forEach((text, side) => dir.write(`${side}.csv`, text));
  const expected = JSON.parse(JSON.stringify(await matchCatalogues(...texts)));
  expect(JSON.parse(dir.ok('match 0.csv 1.csv --json').stdout)).toEqual(expected);
});
