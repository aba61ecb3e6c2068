import { beforeAll, describe, expect, it } from 'vitest';
import manifest from '../../package.json';
import { scratch } from './support.js';

const dir = scratch();
beforeAll(() => void dir.ok('simulate --strokes 20 --output-dir .'));
const GIVEN = 'reports.csv --sensors sensors.csv';

const COMMANDS = dir.ok('--help').stdout.match(/(?<=^ {2})(?!help)[a-z]+(?= \[options\])/gm);
const helpTexts = {};
const helpOf = (name) => (helpTexts[name] ??= dir.ok(`${name} --help`).stdout);

describe('help', () => {
  it.each(COMMANDS)('of %s has examples that use its flags', (name) => {
    const [flags, examples] = helpOf(name).split('Examples:');
    const used = examples.match(/--[a-z-]+/g);
    expect(used.length).toBeGreaterThan(name === 'diff' ? 0 : 2);
    for (const flag of used) expect(flags).toContain(`${flag} `);
  });

  it("gives the package's version", () => {
    expect(dir.ok('--version').stdout).toBe(`${manifest.version}\n`);
  });
});

describe('bad usage ends with status 2', () => {
  it.each([
    ['', /Usage: sferic/],
    ['locat', /Did you mean locate/],
    ['locate --sensors sensors.csv', /missing required argument/],
    ['locate reports.csv', /--sensors FILE/],
    [`locate ${GIVEN} --method magic`, /both, angle, time/],
    [`locate ${GIVEN} --sigma-time 0`, /above zero/],
    [`locate ${GIVEN} --threads 1.5`, /whole number/],
    [`locate ${GIVEN} --encoding klingon`, /name of an encoding/],
    [`locate ${GIVEN} --share 1/2`, /need an output folder/],
    [`locate ${GIVEN} --output-dir out --share 3/2`, /K from 1 to N/],
    [`locate ${GIVEN} ./reports.csv`, /would count twice/],
    [`locate ${GIVEN} --sensors other.csv`, /--sensors is given twice/],
    [`locate ${GIVEN} -o a.csv --output=b.csv`, /--output is given twice/],
    [`calibrate ${GIVEN} --stretch-map --no-stretch-map`, /contradict each other/],
    [`locate ${GIVEN} --from 20240713`, /a date or a time/],
    [`locate ${GIVEN} --from 2024-07-14 --to 2024-07-13`, /period is empty/],
    ['locate - --sensors -', /only once/],
    [`calibrate ${GIVEN} --harmonics 17`, /auto, or a whole number from 0 to 16/],
    [`calibrate ${GIVEN} --merge 2`, /--work-dir/],
    [`evaluate ${GIVEN}`, /--calibration/],
    [`compare ${GIVEN} --variants ts,turbo`, /no variant "turbo"/],
    ['simulate -o reports.parquet', /is CSV/],
    ['simulate --min-sensors 9', /from 0 to 8/],
  ])('sferic %s', (line, message) => {
    expect(dir.refused(2, line)).toMatch(message);
  });

  it('for reports on standard input with no network', () => {
    expect(dir.refused(2, 'locate -', { input: dir.read('reports.csv') })).toMatch(/--sensors FILE/);
  });
});

describe('bad input ends with status 1, and names the file', () => {
  beforeAll(() => {
    dir.write('empty.csv', '');
    dir.write('swapped.csv', 'sensor,lat,lon\nS1,47,13\nS2,122,47\n');
    dir.write('newer.json', '{"format":"sferic-calibration","version":99,"sensors":{}}');
    dir.write('photos/cat.png', '');
  });

  it.each([
    ['locate nowhere.csv --sensors sensors.csv', /nowhere.csv: cannot read: no such file/],
    ['locate empty.csv --sensors sensors.csv', /empty.csv.*empty/],
    ['locate photos --sensors sensors.csv', /photos: the folder holds no/],
    ['locate reports.csv --sensors photos', /photos: cannot read: it is a folder/],
    ['locate reports.csv --sensors swapped.csv', /swapped.csv, line 3: .*swapped\?/],
    [`locate ${GIVEN} --calibration newer.json`, /newer.json: .*version 99/],
    [`locate ${GIVEN} -o nowhere/strokes.csv`, /nowhere\/strokes.csv: cannot write/],
  ])('sferic %s', (line, message) => {
    expect(dir.refused(1, line)).toMatch(message);
  });
});
