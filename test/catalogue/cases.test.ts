// Made-up catalogues in the shapes that vendors and archives give them, through the built command.
import { cpSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { beforeAll, describe, expect, it } from 'vitest';
import { rowsOf, scratch } from '../cli/support.js';

const dir = scratch();
beforeAll(() => cpSync(new URL('cases', import.meta.url), dir.folder, { recursive: true }));

const distinct = (rows, name) => new Set(rows.map((row) => row[name]).filter(Boolean)).size;
const flashes = (line) => rowsOf(dir.ok(`flashes ${line}`).stdout);
const match = (line) => JSON.parse(dir.ok(`match ${line} --json`).stdout);
const ualf = (line) =>
  dir
    .ok(`flashes ${line} --format ualf`)
    .stdout.trim()
    .split('\n')
    .map((row) => row.split('\t').map(Number));

function counts(line) {
  const rows = flashes(line);
  return { rows: rows.length, flashes: distinct(rows, 'flash'), inNoFlash: rows.filter(({ flash }) => !flash).length };
}

/** The first `--columns` or `--header` that the command offers when it stops. */
const advice = (line) => /--(?:columns|header) \S*[^\s,;]/.exec(dir.refused(1, `flashes ${line}`))[0];

const WITH_CLOUD = { rows: 56, flashes: 14, inNoFlash: 22 };
const FIVE_EVENTS = { rows: 5, flashes: 2, inNoFlash: 2 };
const TEN_STROKES = { rows: 10, flashes: 5, inNoFlash: 0 };

describe('the class', () => {
  it.each([
    ['cloud-by-type/strokes.csv', 1, WITH_CLOUD],
    ['earth-networks/pulses.csv', 1, FIVE_EVENTS],
    ['earth-networks/feed.ndjson', 1, FIVE_EVENTS],
  ])('of %s has to be named', (file, value, expected) => {
    expect(counts(`${file} ${advice(file).replace('VALUE', value)}`)).toEqual(expected);
  });

  it.each(['dmi/bulk.txt', 'dmi/items.geojson'])('and the time of %s have to be named', (file) => {
    const flag = advice(`${file} ${advice(file)}`);
    expect(flag).toBe('--columns time=observed,cloud=type:VALUE');
    expect(counts(`${file} ${flag.replace('VALUE', 2)}`)).toEqual(FIVE_EVENTS);
  });

  it('goes into UALF and comes back', () => {
    const rows = ualf('cloud-into-ualf/strokes.csv');
    expect(rows.filter((row) => row[21] === 1)).toHaveLength(22);
    dir.write('again.ualf', rows.map((row) => `${row.join(' ')}\n`).join(''));
    expect(counts('again.ualf')).toEqual(WITH_CLOUD);
  });
});

describe('units', () => {
  it('of amperes are found', () => {
    expect(ualf('amperes/vendor.csv')[0][10]).toBe(-21);
    expect(match('amperes/own.csv amperes/vendor.csv')).toMatchObject({ matched: 34, currentRatio: 1 });
  });

  it.each([
    ['earth-networks/pulses.csv', 0.3],
    ['earth-networks/feed.ndjson', 0.278],
  ])('of the current and the ellipse of %s are found', (file, majorKm) => {
    const [row] = ualf(`${file} --columns cloud=type:1`);
    expect([row[10], ...row.slice(14, 17)]).toEqual([-21, 21.8, majorKm, 0.2]);
  });

  it('of kilometres give the strike points that metres do', () => {
    const [inKm, inMetres] = ['strokes', 'in-metres'].map((name) => flashes(`ellipse-in-km/${name}.csv`));
    expect(distinct(inKm, 'strike_point')).toBe(15);
    expect(inKm.map((row) => row.strike_point)).toEqual(inMetres.map((row) => row.strike_point));
  });
});

describe('times', () => {
  it('in whole seconds stop the run, unless they are accepted', () => {
    for (const line of ['flashes whole-seconds/vendor.csv', 'match whole-seconds/own.csv whole-seconds/vendor.csv']) {
      expect(dir.refused(1, line)).toMatch(/whole seconds.*--coarse-times/);
    }
    expect(flashes('whole-seconds/vendor.csv --coarse-times')).toHaveLength(97);
  });

  it('in a leap second keep their spelling and their order', () => {
    const times = flashes('leap-second/strokes.csv').map(({ time }) => time.slice(11, 21));
    expect(times).toEqual(['23:59:59.6', '23:59:60.5', '00:00:00.4']);
  });

  it.each([
    ['other-time-name/strokes.csv', '2024-07-13T12:00:28.916252643Z'],
    ['milliseconds/pandas-default.json', '2024-07-12T12:00:01.123000000Z'],
  ])('of %s are read with the flag that is offered', (file, time) => {
    expect(flashes(`${file} ${advice(file)}`)[0].time).toBe(time);
  });

  it('are limited by --from and --to', () => {
    const period = '--from 2024-07-13T12:00:51Z --to 2024-07-13T12:00:52Z';
    expect(counts(`amperes/own.csv ${period}`)).toEqual({ rows: 3, flashes: 1, inNoFlash: 0 });
    expect(match(`amperes/own.csv amperes/vendor.csv ${period}`)).toMatchObject({ matched: 3, onlyFirst: 0 });
  });
});

it('counts the strokes of overlapping downloads once', () => {
  const { stdout, stderr } = dir.ok('flashes overlapping-downloads/polls');
  expect([rowsOf(stdout).length, distinct(rowsOf(stdout), 'flash')]).toEqual([34, 14]);
  expect(stderr).toContain('11 repeated strokes');
  const all = { matched: 34, onlyFirst: 0, onlySecond: 0 };
  expect(match('overlapping-downloads/own.csv overlapping-downloads/polls')).toMatchObject(all);
});

it('says that rows are flashes, and keeps their multiplicities', () => {
  const { stdout, stderr } = dir.ok('flashes rows-are-flashes/flashes.csv --per flash');
  expect(stderr).toContain('the rows are flashes');
  const multiplicities = (csv) => rowsOf(csv).map(({ multiplicity }) => multiplicity);
  expect(multiplicities(stdout)).toEqual(multiplicities(dir.read('rows-are-flashes/flashes.csv')));
});

it.each(['lon-before-lat', 'pandas-index'])('goes by the header of %s, whose rows look like UALF', (name) => {
  expect(ualf(`looks-like-ualf/${name}.csv`)[0].slice(7, 11)).toEqual([123456789, 47.1, 12.2, -21]);
});

it("carries an ellipse and the sensors' count into UALF, however their headers are spelt", () => {
  dir.write('spelt.csv', 'Time,Lat,Lon,Sensors,Semi Major M,semi-minor-m\n2024-07-01T12:00:00Z,47,13,6,1500,700\n');
  const [row] = ualf('spelt.csv');
  expect([row[12], row[15], row[16]]).toEqual([6, 1.5, 0.7]);
});

it('writes a number with a plus sign as a number', () => {
  expect(flashes('plus-sign/strokes.csv')[0].peak_current_ka).toBe('2.8');
});

it('brings longitudes into range', () => {
  dir.ok('flashes lon-360/strokes.csv -o lon.geojson');
  expect(dir.json('lon.geojson').features[0].geometry.coordinates).toEqual([-97.8, 47.1]);
  expect(ualf('lon-360/strokes.csv')[0][9]).toBe(-97.8);
});

it.each(['wrapped-json/strokes.json', 'two-digit-year/strokes.csv'])('reads %s', (file) => {
  expect(counts(file)).toEqual(TEN_STROKES);
});

it('skips a bad row if asked to, and keeps it', () => {
  expect(dir.refused(1, 'flashes one-bad-row/strokes.csv')).toContain('line 7');
  expect(counts('one-bad-row/strokes.csv --skip-bad-rows --bad-rows bad.csv')).toEqual(TEN_STROKES);
  expect(rowsOf(dir.read('bad.csv'))).toMatchObject([{ line: '7', text: expect.stringContaining('57.-004100') }]);
});

describe('a file without a header', () => {
  it.each([
    ['A20240712.loc', '', 123456000, 0, 0],
    ['flashes_20240712.txt', '', 123456000, -21, 0],
    ['met.ualf', '', 123456789, -21, 1],
    ['nldn.raw', '--date-order mdy', 123456789, -21, 1],
  ])('such as %s is read with the names that are offered', (name, flags, ns, current, secondIsCloud) => {
    const [first, second] = ualf(`no-header/${name} ${advice(`no-header/${name}`)} ${flags}`);
    expect([...first.slice(1, 11), second[21]]).toEqual([
      2024,
      7,
      12,
      12,
      0,
      1,
      ns,
      47.1,
      12.2,
      current,
      secondIsCloud,
    ]);
  });

  it('may have the longitude first', () => {
    const [first] = flashes('no-header/strokes.txt --header year,month,day,hour,minute,second,lon,lat');
    expect(first).toMatchObject({ time: '2024-07-13T12:00:28.916253000Z', lat: '46.4055000', column_10: '7' });
  });
});

describe('other columns', () => {
  const objects = (name) => JSON.parse(dir.ok(`flashes carried-columns/${name} --format json`).stdout);

  it('of JSON keep their types', () => {
    const others = Object.entries(dir.json('carried-columns/strokes.ndjson')).slice(3);
    expect(Object.entries(objects('strokes.ndjson')[0]).slice(3, -3)).toEqual(others);
  });

  it('may be named like a part of the time, or be folders', () => {
    expect(objects('day.csv')).toMatchObject([{ time: '2024-07-12T12:00:01.100000000Z', day: 194 }]);
    expect(objects('lake')).toMatchObject([
      { network: 'A/B 1', cloud: 1, flash: null },
      { network: null, cloud: 0, flash: 1 },
    ]);
  });

  it.each(['strokes', 'geo'])('of %s.parquet keep their types, values and metadata', async (name) => {
    dir.ok(`flashes carried-columns/${name}.parquet -o ${name}.parquet`);
    const duckDb = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
    await duckDb.run('SET enable_geoparquet_conversion = false');
    const contentOf = async (file) => {
      const path = `'${dir.path(file)}'`;
      const rows = await duckDb.runAndReadAll(`SELECT COLUMNS(c -> c !~ 'time|lat|lon|.*flash|strike.*') FROM ${path}`);
      const notes = await duckDb.runAndReadAll(`SELECT value FROM parquet_kv_metadata(${path}) WHERE key = 'geo'`);
      return [rows.columnNames(), rows.columnTypes().map(String), rows.getRowsJson(), notes.getRowsJson()];
    };
    expect(await contentOf(`${name}.parquet`)).toEqual(await contentOf(`carried-columns/${name}.parquet`));
  });
});

it.each([
  ['json', /^\[\n\{"time":/],
  ['tsv', /^time\tlat\tlon\t/],
  ['kml', /^<\?xml[^]*<coordinates>7.7519400,46.4054700</],
])('writes what the name x.%s says', (extension, start) => {
  dir.ok(`flashes amperes/own.csv -o x.${extension}`);
  expect(dir.read(`x.${extension}`)).toMatch(start);
});
