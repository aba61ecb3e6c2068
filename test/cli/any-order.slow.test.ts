// Files that are too long to be ordered in memory.
import { existsSync, mkdirSync, readdirSync, readlinkSync } from 'node:fs';
import { beforeAll, expect, it } from 'vitest';
import { linesOf, scratch, until } from './support.js';

const dir = scratch();
const FLAGS = '--sensors sensors.csv --calibration calibration.json';
const inFolder = (name) => ({ env: { ...process.env, TMPDIR: dir.path(name) } });
const sortedStrokes = (name) => linesOf(dir.read(name)).rows.sort().join('\n');

beforeAll(() => {
  mkdirSync(dir.path('tmp'));
  dir.ok('simulate --strokes 80000 --output-dir .');
  dir.ok(`locate reports.csv ${FLAGS} -o expected.csv`);
  dir.shell('(head -1 reports.csv; tail -n +2 reports.csv | LC_ALL=C sort -s -t, -k2,2) > by-sensor.csv');
});

it('gives the strokes of the grouped file from rows sorted by sensor, and leaves no temporary file', () => {
  dir.ok(`locate by-sensor.csv ${FLAGS} --threads 4 -o strokes.csv`, inFolder('tmp'));
  // As a boolean, since a diff of megabytes takes minutes.
  expect(sortedStrokes('strokes.csv') === sortedStrokes('expected.csv')).toBe(true);
  expect(dir.list('tmp')).toEqual([]);
});

it.runIf(process.platform === 'linux')('shows each stage on a terminal', () => {
  const line = `"$NODE" "$CLI" locate by-sensor.csv ${FLAGS} -o shown.csv`;
  const { stdout } = dir.shell(`script --quiet --command '${line}' /dev/null`, { TERM: 'xterm' });
  for (const stage of ['reading', 'sorting', 'locating']) expect(stdout).toMatch(new RegExp(`${stage}: \\d+ %`));
});

it('names TMPDIR where it cannot write there', () => {
  expect(dir.refused(1, `locate by-sensor.csv ${FLAGS} -o never.csv`, inFolder('absent'))).toContain('set TMPDIR');
});

it.runIf(process.platform === 'linux')('leaves nothing behind after Ctrl-C in the middle of the sort', async () => {
  const before = dir.list();
  const { child, ended } = dir.start(`locate by-sensor.csv ${FLAGS} -o never.csv`, inFolder('tmp'));
  const descriptors = `/proc/${child.pid}/fd`;
  function isTemporary(fd) {
    try {
      return readlinkSync(`${descriptors}/${fd}`).startsWith(dir.path('tmp'));
    } catch {
      return false;
    }
  }
  await until(() => !existsSync(descriptors) || readdirSync(descriptors).some(isTemporary));
  child.kill('SIGINT');
  expect(await ended).toMatchObject({ signal: 'SIGINT' });
  expect(dir.list()).toEqual(before);
});
