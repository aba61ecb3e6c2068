// No run replaces a user's file, or mixes its results with another run's.
import { appendFileSync, existsSync, renameSync, rmSync, utimesSync } from 'node:fs';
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
