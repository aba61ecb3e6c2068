import { chmodSync, existsSync, linkSync, lstatSync, mkdirSync, statSync, symlinkSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { rowsOf, scratch, until } from './support.js';

const dir = scratch();
const LOCATE = 'locate reports.csv --sensors sensors.csv --calibration calibration.json';
let expected;

beforeAll(() => {
  dir.ok('simulate --strokes 4000 --output-dir .');
  expected = dir.ok(LOCATE).stdout;
});

describe('the format', () => {
  it('follows the extension, also under .gz', () => {
    dir.ok(`${LOCATE} -o strokes.geojson.gz`);
    const { features } = JSON.parse(gunzipSync(dir.bytes('strokes.geojson.gz')));
    const asPoint = ({ lon, lat }) => [Number(lon), Number(lat)];
    expect(features.map(({ geometry }) => geometry.coordinates)).toEqual(rowsOf(expected).map(asPoint));
  });

  it('follows the flag before the extension', () => {
    dir.ok(`${LOCATE} -o lines.csv --format ndjson`);
    expect(
      dir
        .read('lines.csv')
        .trimEnd()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toHaveLength(4000);
  });

  it('is whole with no strokes at all', () => {
    dir.write('none.csv', 'stroke,sensor,time,bearing_deg\n');
    expect(JSON.parse(dir.ok('locate none.csv --sensors sensors.csv --format geojson').stdout).features).toEqual([]);
  });

  it('UALF says how many strokes it has no place for', () => {
    dir.write('lone.csv', 'stroke,sensor,bearing_deg\n1,S1,10\n');
    expect(dir.ok('locate lone.csv --sensors sensors.csv --format ualf -q').stderr).toMatch(/left out 1 stroke/);
  });
});

describe('an output never replaces an input', () => {
  beforeAll(() => {
    symlinkSync('reports.csv', dir.path('soft.csv'));
    linkSync(dir.path('sensors.csv'), dir.path('hard.csv'));
    symlinkSync('.', dir.path('here'));
  });

  it.each([
    `sferic ${LOCATE} -o soft.csv`,
    `sferic ${LOCATE} -o hard.csv`,
    `sferic ${LOCATE} -o here/calibration.json`,
    `sferic ${LOCATE} --bad-rows reports.csv`,
    `sferic ${LOCATE} --output-dir .`,
    `sferic ${LOCATE} >> reports.csv`,
    'sferic locate - --sensors sensors.csv -o reports.csv < reports.csv',
    'sferic calibrate reports.csv --sensors sensors.csv --known truth.csv --report truth.csv',
    'sferic evaluate reports.csv --sensors sensors.csv --calibration calibration.json --truth truth.csv -o truth.csv',
    'sferic simulate --sensors sensors.csv --write-truth sensors.csv',
  ])('%s', (script) => {
    const inputs = () => ['reports.csv', 'sensors.csv', 'calibration.json', 'truth.csv'].map(dir.read).join();
    const before = inputs();
    const { status, stderr } = dir.shell(script);
    expect([status, stderr]).toEqual([2, expect.stringContaining('an output never replaces')]);
    expect(inputs() === before).toBe(true);
  });

  it('nor another output', () => {
    expect(dir.refused(2, 'simulate -o same.csv --write-truth here/same.csv')).toContain('two outputs');
    expect(existsSync(dir.path('same.csv'))).toBe(false);
  });
});

describe('what the path leads to is kept', () => {
  it('a link stays a link, and the file keeps its mode', () => {
    dir.write('real.csv', 'old');
    chmodSync(dir.path('real.csv'), 0o660);
    symlinkSync('real.csv', dir.path('link.csv'));
    dir.ok(`${LOCATE} -o link.csv`);
    expect(lstatSync(dir.path('link.csv')).isSymbolicLink()).toBe(true);
    expect(statSync(dir.path('real.csv')).mode & 0o777).toBe(0o660);
    expect(dir.read('real.csv')).toBe(expected);
  });

  it('/dev/stdout is written, also where the shell appends it to a file', () => {
    expect(dir.ok(`${LOCATE} -o /dev/stdout`).stdout).toBe(expected);
    dir.shell(`echo first > log.txt; sferic ${LOCATE} -o /dev/stdout >> log.txt`);
    expect(dir.read('log.txt')).toBe(`first\n${expected}`);
  });

  it('a named pipe is written, and stays one', () => {
    expect(dir.shell(`mkfifo fifo; cat fifo >piped & sferic ${LOCATE} -o fifo; wait; cat piped`).stdout).toBe(expected);
    expect(statSync(dir.path('fifo')).isFIFO()).toBe(true);
  });
});

describe('a failed run leaves the old output, and nothing else', () => {
  function failsCleanly(folder, script, message) {
    dir.write(`${folder}/strokes.csv`, 'old');
    const { status, stderr } = dir.shell(`${script} -o ${folder}/strokes.csv`);
    expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
    expect([dir.list(folder), dir.read(`${folder}/strokes.csv`)]).toEqual([['strokes.csv'], 'old']);
  }

  it.each([
    ['in the middle', (bytes) => bytes.subarray(0, bytes.length >> 1), /cut.gz: .*cut short/],
    ['in its last bytes', (bytes) => bytes.subarray(0, -3), /cut.gz: .*cut short/],
    ['and mended wrongly', (bytes) => bytes.fill(0, bytes.length - 8), /cut.gz: .*damaged/],
  ])('on a gzip file that is cut %s', (_, spoil, message) => {
    dir.write('cut.gz', spoil(gzipSync(dir.bytes('reports.csv'))));
    failsCleanly('cut', 'sferic locate reports.csv cut.gz --sensors sensors.csv', message);
  });

  it('when the output outgrows what the system allows', () => {
    failsCleanly('limit', `ulimit -f 100; sferic ${LOCATE}`, /limit\/strokes.csv: cannot write: .*larger/);
  });

  // A file system of its own, which only this shell sees.
  const onSmallDisk = (script) =>
    dir.shell(
      `export -f sferic; unshare -rm bash -c 'mkdir -p disk && mount -t tmpfs -o size=128k none disk && ${script}'`,
    );

  it('when the disk is full', ({ skip }) => {
    if (onSmallDisk('true').status !== 0) skip('no small file system can be mounted here');
    const { stdout, stderr } = onSmallDisk(`{ sferic ${LOCATE} -o disk/strokes.csv; echo $?; ls -A disk; }`);
    expect([stdout, stderr]).toEqual([
      '1\n',
      expect.stringContaining('disk/strokes.csv: cannot write: the disk is full'),
    ]);
  });

  it.skipIf(!existsSync('/dev/full'))('and a full disk behind standard output is an error too', () => {
    const { status, stderr } = dir.shell(`sferic ${LOCATE} > /dev/full`);
    expect([status, stderr]).toEqual([1, expect.stringContaining('standard output: cannot write: the disk is full')]);
  });
});

describe('a run that is stopped', () => {
  /** All but the folder of Sferic's own records. */
  const filesIn = (folder) => dir.list(folder).filter((name) => !/^\.sferic(\/|$)/.test(name));

  async function stop(folder, signal) {
    mkdirSync(dir.path(folder));
    const { child, ended } = dir.start(`simulate --strokes 1e9 --output-dir ${folder}`);
    await until(() => filesIn(folder).length === 4).finally(() => child.kill(signal));
    expect((await ended).signal).toBe(signal);
  }

  it.each(['SIGINT', 'SIGTERM', 'SIGHUP'])('by %s leaves no output', async (signal) => {
    await stop(signal, signal);
    expect(filesIn(signal)).toEqual([]);
  });

  it('while it waits for a reader of a named pipe leaves nothing', async () => {
    dir.shell('mkdir waiting; mkfifo unread');
    const { child, ended } = dir.start('simulate -o waiting/reports.csv --write-truth unread');
    await until(() => dir.list('waiting').length > 0);
    child.kill('SIGINT');
    expect([(await ended).signal, dir.list('waiting')]).toEqual(['SIGINT', []]);
  });

  it('by SIGKILL leaves hidden files, which the next run removes', async () => {
    await stop('killed', 'SIGKILL');
    expect(dir.list('killed').filter((name) => !name.startsWith('.'))).toEqual([]);
    dir.ok(`${LOCATE} -o killed/strokes.csv`);
    expect(filesIn('killed')).toEqual(['strokes.csv']);
  });

  it.each([LOCATE, 'simulate --strokes 1e9'])('by a closed pipe ends quietly: %s', (line) => {
    expect(dir.shell(`sferic ${line} | head -n 1`)).toMatchObject({ status: 0, stderr: '' });
  });
});
