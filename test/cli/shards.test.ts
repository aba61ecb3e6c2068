import { copyFileSync, cpSync, existsSync, rmSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { largestDifference, parametersOf, scratch, splitByStroke } from './support.js';

const dir = scratch();
const CALIBRATE = 'calibrate in --sensors sensors.csv';
const share = (folder, k, more = '') => dir.ok(`${CALIBRATE} --work-dir ${folder} --share ${k}/3 ${more}`);
const merge = (folder) => `${CALIBRATE} --work-dir ${folder} --merge 3`;

beforeAll(() => {
  dir.ok('simulate --strokes 16000 --output-dir .');
  splitByStroke(dir.read('reports.csv'), 4).forEach((part, i) => dir.write(`in/${i}.csv`, part));
  for (const k of [1, 2, 3]) share('first-pass', k);
});

function workFolder(name) {
  cpSync(dir.path('first-pass'), dir.path(name), { recursive: true });
  return name;
}

it('ends at the local fit, to rounding, after refusing a share of the pass before', () => {
  const work = workFolder('work');
  expect(dir.ok(merge(work))).toMatchObject({ stdout: '', stderr: expect.stringContaining('pass 2 is next') });
  for (const k of [3, 1]) share(work, k);
  expect(dir.refused(1, merge(work))).toMatch(/share-2-of-3.sums: the share is stale: it is from pass 1/);
  expect(share(work, 1).stderr).toContain('Kept share 1 of 3 of pass 2');
  let output;
  while (!existsSync(dir.path('work/result.json'))) {
    for (const k of [1, 2, 3]) share(work, k);
    output = dir.ok(merge(work)).stdout;
  }
  expect(output).toBe(dir.read('work/result.json'));
  const local = JSON.parse(dir.ok(CALIBRATE).stdout);
  expect(JSON.parse(output).strokes).toEqual(local.strokes);
  expect(largestDifference(parametersOf(JSON.parse(output)), parametersOf(local))).toBeLessThan(1e-5);
  expect(dir.refused(1, `${merge(work)} --method time`)).toContain('begun with other inputs or settings');
});

describe('a merge refuses, and takes no step', () => {
  it.each([
    ['a missing share', (file) => rmSync(file(2)), /share 2 of 3 is missing/],
    ['a repeated share', (file) => copyFileSync(file(1), file(2)), /share 1 is repeated/],
    ['a share under other settings', (_, work) => share(work, 2, '--no-reject'), /stale: .*other inputs or settings/],
    [
      'a share of another division',
      (_, work) => dir.ok(`${CALIBRATE} --work-dir ${work} --share 1/5`),
      /one of 5, not of 3/,
    ],
    [
      'a share that is cut short',
      (file) => dir.shell(`truncate -s -1 "${file(3)}"`),
      /share-3-of-3.sums: it is damaged/,
    ],
  ])('%s', (name, spoil, message) => {
    const work = workFolder(name.replaceAll(' ', '-'));
    spoil((k) => dir.path(`${work}/share-${k}-of-3.sums`), work);
    expect(dir.refused(1, merge(work))).toMatch(message);
    expect(dir.list(work)).not.toContain('state');
  });

  it('shares of inputs that have changed since', () => {
    dir.write('in/3.csv', dir.read('in/2.csv'));
    expect(dir.refused(1, merge('first-pass'))).toMatch(/stale: .*other inputs/);
  });
});
