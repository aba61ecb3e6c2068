import { existsSync, rmSync, statSync, utimesSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { linesOf, rowsOf, scratch, splitByStroke, until } from './support.js';

const dir = scratch();
const into = (folder, more = '') => `locate in --sensors sensors.csv --output-dir ${folder} ${more}`;
const NAMES = Array.from({ length: 8 }, (_, i) => `${2024 + (i >> 2)}/day-${i % 4}.csv`);
const contentOf = (folder) => dir.list(folder).map((name) => [name, dir.read(`${folder}/${name}`)]);

beforeAll(() => {
  dir.ok('simulate --strokes 2400 --output-dir .');
  splitByStroke(dir.read('reports.csv'), 8).forEach((part, i) => dir.write(`in/${NAMES[i]}`, part));
  dir.ok(into('whole'));
});

it('gives each input its own output, which together are the single output', () => {
  const single = linesOf(dir.ok('locate reports.csv --sensors sensors.csv').stdout).rows;
  expect(NAMES.flatMap((name) => linesOf(dir.read(`whole/${name}`)).rows)).toEqual(single);
});

it('resumes a killed run, and ends with the files of an uninterrupted one', async () => {
  // The run cannot get past the fifth output, since that is a pipe which nobody reads.
  dir.shell(`mkdir -p killed/2025 && mkfifo killed/${NAMES[4]}`);
  const { child, ended } = dir.start(into('killed'));
  await until(() => existsSync(dir.path(`killed/${NAMES[3]}`)));
  child.kill('SIGKILL');
  await ended;
  rmSync(dir.path(`killed/${NAMES[4]}`));
  expect(dir.refused(1, into('killed', '--check'))).toMatch(/[45] of 8 outputs missing/);
  expect(dir.ok(into('killed')).stderr).toMatch(/kept [34] from an earlier run.\nLocated 2,400 of 2,400/);
  expect(contentOf('killed')).toEqual(contentOf('whole'));
});

it('makes the same folder from shares', () => {
  for (const k of [3, 1, 2]) dir.ok(into('shared', `--share ${k}/3`));
  expect(contentOf('shared')).toEqual(contentOf('whole'));
  dir.ok(into('shared', '--check'));
});

it('refuses two inputs that would share an output', () => {
  expect(dir.refused(2, 'locate in/2024 in/2025 --sensors sensors.csv -o clash/')).toMatch(/would both go to/);
});

it("keeps each input's bad rows beside its output, and still counts them when it resumes", () => {
  dir.write('dirty/a.csv', `${dir.read(`in/${NAMES[0]}`)}0,S99,,10\n`);
  dir.write('dirty/b.csv', dir.read(`in/${NAMES[1]}`));
  const line = 'locate dirty --sensors sensors.csv --output-dir dirty/out --skip-bad-rows';
  dir.ok(line);
  expect(rowsOf(dir.read('dirty/out/a.bad-rows.csv'))).toHaveLength(1);
  expect(dir.ok(line).stderr).toMatch(/kept 2 from[^]*skipped 1 bad row/);
});

it('finishes the inputs before a bad one', () => {
  dir.write('last.csv', 'no,such,columns\n');
  dir.refused(1, 'locate in last.csv --sensors sensors.csv --output-dir early');
  expect(contentOf('early')).toEqual(contentOf('whole'));
});

describe('a second run redoes', () => {
  beforeAll(() => void dir.ok(into('again')));

  function redoneBy(more) {
    const stamps = () =>
      NAMES.map((name) => statSync(dir.path(`again/${name}`), { bigint: true, throwIfNoEntry: false })?.mtimeNs);
    const before = stamps();
    dir.ok(into('again', more));
    return stamps().flatMap((stamp, i) => (stamp === before[i] ? [] : i));
  }

  it('nothing where nothing changed but the threads', () => {
    expect(redoneBy('--threads 7')).toEqual([]);
  });

  it('an output that is gone, and one whose input changed though its size and date did not', () => {
    rmSync(dir.path(`again/${NAMES[1]}`));
    const input = `in/${NAMES[5]}`;
    const { atime, mtime } = statSync(dir.path(input));
    dir.write(
      input,
      dir.read(input).replace(/\d\n$/, (end) => (end === '1\n' ? '2\n' : '1\n')),
    );
    utimesSync(dir.path(input), atime, mtime);
    expect(redoneBy()).toEqual([1, 5]);
  });

  it('everything under other settings, another calibration or a moved sensor', () => {
    expect(redoneBy('--calibration calibration.json')).toHaveLength(8);
    dir.write('calibration.json', JSON.stringify({ ...dir.json('calibration.json'), stretch: 0 }));
    expect(redoneBy('--calibration calibration.json')).toHaveLength(8);
    expect(redoneBy('--method time')).toHaveLength(8);
    dir.write('sensors.csv', dir.read('sensors.csv').replace('45.72', '45.73'));
    expect(redoneBy('--method time')).toHaveLength(8);
  });
});
