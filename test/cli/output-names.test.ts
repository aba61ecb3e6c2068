// An output is what its name says, or the user is told. And what goes to a terminal cannot command it.
import { spawnSync } from 'node:child_process';
import { beforeAll, describe, expect, it } from 'vitest';
import { chooseFormat, nameWarnings } from '../../src/node/output/names.js';
import { CLI, scratch } from './support.js';

const dir = scratch();
const LOCATE = 'locate reports.csv --sensors sensors.csv --calibration calibration.json -q';
beforeAll(() => void dir.ok('simulate --strokes 20 --output-dir .'));

it.each([
  ['x.json', undefined, 'json', /^$/],
  ['x.TSV.gz', undefined, 'tsv', /^$/],
  ['x.kml', undefined, 'kml', /^$/],
  ['x.xlsx', undefined, 'csv', /holds CSV.*one of csv, ndjson/],
  ['x.csv.zst', undefined, 'csv', /^x.csv.zst is not compressed[^\n]*$/],
  ['x.geojson.xz', undefined, 'geojson', /not compressed/],
  ['x.parquet', 'csv', 'csv', /holds csv, despite its name/],
  ['x.json', 'csv', 'csv', /holds csv, despite its name/],
  ['x.json', 'geojson', 'geojson', /^$/],
  ['x.ualf', 'ualf-crlf', 'ualf-crlf', /^$/],
  ['x.jsonl.gz', undefined, 'ndjson', /^$/],
  ...['x.txt', 'x.2024', 'v1.a/x', '.x', '/dev/stdout', '-'].map((name) => [name, undefined, 'csv', /^$/]),
])('-o %s with --format %s gives %s', (name, asked, format, said) => {
  const warnings = [];
  expect(chooseFormat(name, asked, { warn: (message) => warnings.push(message) })).toBe(format);
  expect([...warnings, ...nameWarnings(name)].join('\n')).toMatch(said);
});

it('-o x.json holds JSON', () => {
  expect(dir.ok(`${LOCATE} -o x.json`).stderr).toBe('');
  expect(dir.json('x.json')).toHaveLength(20);
});

it('an output with only one format warns of another name too', () => {
  const said = dir.ok(`${LOCATE} -o x.csv.zst --residuals r.xlsx`).stderr;
  expect(said).toMatch(/x.csv.zst is not compressed[^]*r.xlsx holds CSV/);
});

it('UALF says which strokes it cannot hold as they are', () => {
  dir.write('line.csv', 'sensor,lat,lon\nS1,47,10\nS2,47,11\nS3,47,12\n');
  dir.write('doubtful.csv', ['stroke,sensor,time,bearing_deg', '2,S1,1720872001.1234567,5', '2,S2,,1', ''].join('\n'));
  const { stdout, stderr } = dir.ok('locate doubtful.csv --sensors line.csv --method angle --format ualf-spaces');
  expect(stdout.split(' ')[15]).toBe('50.000');
  expect(stderr).toContain('cut the semi-axes of 1 stroke to 50 km');

  dir.ok('simulate --strokes 50 --measures time --sensor-count 3 --range 2000 --output-dir three');
  const said = dir.ok('locate three/reports.csv --sensors three/sensors.csv -o three.ualf').stderr;
  expect(said).toContain(`left out ${/(\d+) ambiguous/.exec(said)[1]} ambiguous`);
  expect(dir.read('three.ualf').split('\n')).toHaveLength(1 + Number(/(\d+) ok/.exec(said)[1]));
});

describe.runIf(spawnSync('script', ['--version']).stdout?.includes('util-linux'))('a terminal', () => {
  const ID = 'a\x1b]0;title\x07\x9b2J\u202e';
  beforeAll(() => dir.write('ids.csv', dir.read('reports.csv').replace(/^1,/gm, `${ID},`)));

  it.each(['', '--format ndjson -o /dev/tty', '-o /dev/null --residuals -'])(
    'gets no control character: %s',
    (more) => {
      const command = `'${process.execPath}' '${CLI}' locate ids.csv --sensors sensors.csv -q ${more}`;
      const { stdout } = spawnSync('script', ['-qec', command, '/dev/null'], { cwd: dir.folder, encoding: 'utf8' });
      expect(stdout).toContain('\\x9b2J\\u202e');
      expect(stdout).not.toMatch(/[^\P{Cc}\r\n]/u);
    },
  );

  it('but a pipe gets the id as it is', () => {
    expect(dir.ok('locate ids.csv --sensors sensors.csv').stdout).toContain(ID);
  });
});
