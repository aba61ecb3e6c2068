// No run replaces a user's file, or mixes its results with another run's.
import { appendFileSync, existsSync, renameSync, rmSync, statSync, utimesSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { scratch, splitByStroke, until } from './support.js';

const dir = scratch();
const contentOf = (folder) => dir.list(folder).map((name) => [name, dir.read(`${folder}/${name}`)]);

/** The command must end with this status and leave the folder as it was. Returns what it said. */
function refusedIn(folder, status, line) {
  const before = contentOf(folder);
  const said = dir.refused(status, line);
  expect(contentOf(folder)).toEqual(before);
  return said;
}

describe('simulate --output-dir', () => {
  const into = (folder, more = '') => `simulate --strokes 20 --output-dir ${folder} ${more}`;

  it.each([
    ['sensors.csv', 'sensor,lat,lon\nmine,1,2\n'],
    ['reports.csv', 'mine'],
    ['truth.csv', ''],
    ['calibration.json', '{}'],
  ])("keeps the user's %s, and writes nothing", (name, content) => {
    dir.write(`own-${name}/${name}`, content);
    expect(refusedIn(`own-${name}`, 2, into(`own-${name}`))).toContain(`${name}: Sferic has no record of writing it`);
  });

  it('replaces its own files, until the user changes one', () => {
    dir.ok(into('twice'));
    const first = dir.read('twice/reports.csv');
    dir.ok(into('twice', '--seed 2'));
    expect(dir.read('twice/reports.csv')).not.toBe(first);
    appendFileSync(dir.path('twice/sensors.csv'), 'mine,1,2\n');
    expect(refusedIn('twice', 2, into('twice', '--seed 2'))).toContain('sensors.csv: it has changed');
  });

  it('accepts unrecorded files that it would not change', () => {
    dir.ok(into('copied'));
    rmSync(dir.path('copied/.sferic'), { recursive: true });
    dir.ok(into('copied'));
  });
});

describe('locate --output-dir', () => {
  const into = (folder, inputs, more = '') => `locate ${inputs} --sensors sensors.csv --output-dir ${folder} ${more}`;

  beforeAll(() => {
    dir.ok('simulate --strokes 40 --output-dir .');
    const parts = splitByStroke(dir.read('reports.csv'), 4);
    ['in/a.csv', 'in/b.csv', 'else/a.csv', 'else/c.csv'].forEach((name, i) => dir.write(name, parts[i]));
  });

  it("keeps a user's file of an output's name", () => {
    dir.write('mine/b.csv', 'mine');
    expect(refusedIn('mine', 2, into('mine', 'in'))).toContain('b.csv: Sferic has no record of writing it');
  });

  it('keeps an output that the user has edited, even to the same size and date', () => {
    dir.ok(into('edited', 'in'));
    const { atime, mtime } = statSync(dir.path('edited/a.csv'));
    dir.write('edited/a.csv', dir.read('edited/a.csv').replace('ok', 'OK'));
    utimesSync(dir.path('edited/a.csv'), atime, mtime);
    expect(refusedIn('edited', 2, into('edited', 'in', '--method time'))).toContain('a.csv: it has changed since');
  });

  it("keeps a user's file that is named like the bad rows", () => {
    dir.write('dirty/a.csv', `${dir.read('in/a.csv')}0,S99,,10\n`);
    dir.write('dirty/b.csv', dir.read('in/b.csv'));
    for (const stem of ['a', 'b']) dir.write(`side/${stem}.bad-rows.csv`, 'mine');
    dir.ok(into('side', 'dirty', '--skip-bad-rows'));
    expect(['a', 'b'].map((stem) => dir.read(`side/${stem}.bad-rows.csv`))).toEqual(['mine', 'mine']);
    expect(dir.read('side/a.2.bad-rows.csv')).toContain('S99');
  });

  it("keeps the output of another input of the same name, and another run's settings apart", () => {
    dir.ok(into('out', 'in'));
    expect(refusedIn('out', 2, into('out', 'else'))).toMatch(/out\/a.csv: it was made from .*in\/a.csv/);
    for (const other of ['--method time', '--current-scale 2']) {
      expect(refusedIn('out', 2, into('out', 'else/c.csv', other))).toContain(
        '2 outputs made with other settings: out/a.csv, out/b.csv',
      );
    }
    refusedIn('out', 2, into('out', 'in', '--method time --format ndjson'));
    expect(dir.ok(into('out', 'else/c.csv')).stderr).toContain('also holds 2 outputs of other inputs');
    dir.ok(into('out', 'in', '--method time --allow-mixed'));
    expect(dir.refused(1, into('out', 'in', '--method time --check'))).toContain('other settings: out/c.csv');
  });

  it('keeps the kinds of UALF apart', () => {
    dir.ok(into('ualf', 'in', '--format ualf'));
    expect(refusedIn('ualf', 2, into('ualf', 'in/a.csv', '--format ualf-spaces'))).toContain('ualf/b.ualf');
    expect(dir.ok(into('ualf', 'in', '--format ualf-spaces')).stderr).toContain('Wrote 2 files');
  });

  it('--check names outputs whose input is gone, but an archive may move', () => {
    dir.shell('mkdir -p first/2024 && cp in/a.csv first && cp in/b.csv first/2024');
    dir.ok(into('left', 'first'));
    renameSync(dir.path('first'), dir.path('moved'));
    dir.ok(into('left', 'moved', '--check'));
    rmSync(dir.path('moved/2024/b.csv'));
    expect(refusedIn('left', 1, into('left', 'moved', '--check'))).toContain('input is gone: left/2024/b.csv');
  });

  it('refuses other settings while a run is writing, and admits the same', async () => {
    // The first run stalls at its first output, which is a pipe that nobody reads.
    dir.shell('mkdir busy && mkfifo busy/a.csv');
    const { child, ended } = dir.start(into('busy', 'in'));
    try {
      await until(() => existsSync(dir.path('busy/.sferic')) && dir.list('busy/.sferic').length > 0);
      expect(dir.refused(2, into('busy', 'in/b.csv', '--method time'))).toContain('is writing to this folder');
      dir.ok(into('busy', 'in', '--share 2/2'));
    } finally {
      child.kill('SIGKILL');
    }
    await ended;
    dir.ok(into('busy', 'in/b.csv', '--method time'));
  });

  it("heeds another machine's run until that stops showing that it lives", () => {
    const marker = 'far/.sferic/another-node-1.running';
    dir.write(marker, 'other settings');
    expect(dir.refused(2, into('far', 'in'))).toContain(marker);
    utimesSync(dir.path(marker), 0, 0);
    dir.ok(into('far', 'in'));
  });
});

describe('calibrate', () => {
  const CALIBRATE = 'calibrate fit/reports.csv --sensors fit/sensors.csv --harmonics 0';
  beforeAll(() => void dir.ok('simulate --strokes 200 --output-dir fit'));

  it('keeps the bad rows of another output with the same stem', () => {
    dir.write('july-reports.csv', `${dir.read('fit/reports.csv')}0,S99,,10\n`);
    dir.ok('locate july-reports.csv --sensors fit/sensors.csv --skip-bad-rows -o july.csv');
    dir.ok(`${CALIBRATE} --skip-bad-rows -o july.json`);
    expect(dir.read('july.bad-rows.csv')).toContain('S99');
  });

  it.each(['result.json', 'state', 'share-1-of-1.sums'])("keeps a user's %s in its work folder", (name) => {
    dir.write(`work-${name}/${name}`, 'mine');
    expect(dir.refused(2, `${CALIBRATE} --work-dir work-${name} --share 1/1`)).toContain('no record of writing it');
    expect(dir.read(`work-${name}/${name}`)).toBe('mine');
  });
});
