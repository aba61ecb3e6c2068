import { mkdirSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { linesOf, scratch } from './support.js';

const dir = scratch();
const FLAGS = '--sensors sensors.csv --calibration calibration.json';

describe('a pipe that is too long to be held', () => {
  let lines;
  beforeAll(() => {
    dir.ok('simulate --strokes 14000 --output-dir .');
    // A wide column that nothing reads makes 70 MB of few strokes.
    lines = linesOf(dir.read('reports.csv').replaceAll('\n', `,${'x'.repeat(650)}\n`));
    dir.write('long.csv', lines.csv(lines.rows));
  });

  it('is located as a file is', () => {
    const { stdout } = dir.shell(`cat long.csv | sferic locate - ${FLAGS}`);
    expect(stdout === dir.ok(`locate reports.csv ${FLAGS}`).stdout).toBe(true);
  });

  it('is calibrated as a file is, and leaves no temporary file', () => {
    mkdirSync(dir.path('temp'));
    const { stdout } = dir.shell('cat long.csv | sferic calibrate - --sensors sensors.csv', { TMPDIR: 'temp' });
    expect(JSON.parse(stdout).reads).toBeGreaterThan(1);
    expect(stdout).toBe(dir.ok('calibrate long.csv --sensors sensors.csv').stdout);
    expect(dir.list('temp')).toEqual([]);
  });

  it('is refused, with how to sort it, where a stroke comes back', () => {
    const input = lines.csv([...lines.rows.slice(1), lines.rows[0]]);
    expect(dir.refused(1, `locate - ${FLAGS} -o never.csv`, { input })).toMatch(/stroke "1" comes back.*sort/);
  });
});
