import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { openCatalogue } from '../../src/flashes/index.js';
import { temporaryStorage } from '../../src/node/input/temporary.js';
import { seeded } from '../support/forward-model.js';
import { csvOf, fileOf, flashBytes, flashRows, flashText, HOME, timeAt } from './support.js';

async function read(input, options) {
  const strokes = [];
  for await (const batch of (await openCatalogue(input, options)).batches) {
    const { epochS, timeNs, lat, lon, peakCurrentKa, semiMajorM } = batch;
    lat.forEach((_, k) => strokes.push([epochS[k], timeNs[k], lat[k], lon[k], peakCurrentKa[k], semiMajorM[k]]));
  }
  return strokes;
}

const EPOCH_S = Date.parse('2021-01-04T08:00:01Z') / 1000;
const UALF_0 = '0 2021 01 04 08 00 01 51 -20.8 -158.25 -17 0 12 17 134.27 0.40 0.20 0.72 13.1 10.0 -0.0 0 1 0 1';
const UALF_2 = '2 3 2021 1 4 8 0 1 51 -20.8 -158.25 0 0 -17 0 1 0 4 5 24.99 0.4 0.2 0.14 14.1 8.8 0.0 0 1 0 1';

describe('one stroke in every spelling', () => {
  const point = '"geometry": {"type": "Point", "coordinates": [-158.25, -20.8]}';
  const properties = '"properties": {"time": "2021-01-04T08:00:01.000000051Z", "kA": -17, "semi_major_m": 400}';
  const geoJson = `{"type": "FeatureCollection", "features": [{"type": "Feature", ${point}, ${properties}}], "bbox": [0]}`;
  it.each([
    ['UALF 0 with spaces', `${UALF_0}\n`],
    ['UALF 1 with tabs and CRLF', `1${UALF_0.slice(1).replaceAll(' ', '\t')}\r\n`],
    ['UALF 2', `${UALF_2.replaceAll(' ', '\t')}\n`],
    ['UALF under a line of names, without a line end', `version year month\n${UALF_0}`],
    ['gzipped UALF', gzipSync(`${UALF_2}\n`)],
    ['Unix seconds', `time,lat,lon,current,semi_major_m\n${EPOCH_S}.000000051,-20.8,-158.25,-17,400\n`],
    ['a zone', 'time,lat,lon,current,semi_major_m\n2021-01-04T09:00:01.000000051+01:00,-20.8,-158.25,-17,400\n'],
    [
      'a spreadsheet',
      'Date;Time;Latitude;Longitude;Peak current (kA);semi_major_m\n04.01.2021;08:00:01,000000051;-20,8;-158,25;-17;400\n',
    ],
    ['NDJSON', `{"lon": -158.25, "lat": -20.8, "time": ${EPOCH_S}.000000051, "ka": -17, "semi_major_m": 4e2}\n`],
    [
      'a time in parts',
      'year,month,day,hour,minute,second,nanosecond,lat,lon,ka,semi_major_m\n2021,1,4,8,0,1,51,-20.8,-158.25,-17,400\n',
    ],
    [
      'hemispheres apart',
      'time,lat,ns,lon,ew,ka,semi_major_m\n2021-01-04T08:00:01.000000051Z,20.8,S,158.25,W,-17,400\n',
    ],
    ['GeoJSON on one line', geoJson],
    ['indented GeoJSON', JSON.stringify(JSON.parse(geoJson), null, 2)],
  ])('%s', async (_, content) => {
    expect(await read(content)).toEqual([[EPOCH_S, 51, -20.8, -158.25, -17, 400]]);
  });
});

it('reads the same from bytes as the general reader does from quoted cells', async () => {
  const random = seeded(1);
  const rows = Array.from({ length: 3000 }, (_, i) => {
    const fraction = String(Math.floor(1e9 * random.uniform()))
      .padStart(9, '0')
      .slice(0, i % 10);
    const whole = i % 3 === 0 ? 1_700_000_000 + 40_000 * i : new Date(1.7e12 + 4e7 * i).toISOString().slice(0, 19);
    const place = [180, 360].map((range) => (range * (random.uniform() - 0.5)).toFixed(i % 13));
    return [`${whole}${fraction && '.'}${fraction}${i % 3 === 1 ? 'Z' : ''}`, ...place];
  });
  const [plain, quoted] = ['', '"'].map(
    (q) => `time,lat,lon\n${rows.map((row) => row.map((cell) => q + cell + q)).join('\n')}\n`,
  );
  const strokes = await read(plain);
  expect(strokes).toHaveLength(3000);
  expect(strokes).toEqual(await read(quoted));
});

describe('columns that Sferic does not know', () => {
  const text = `stroke,time,lat,lon,note,size\n007,${timeAt(0)},47.0000000,13.0000000,"a, ""b""",-1.5\n8,${timeAt(9)},,,=1+1,\n`;

  it.each(['csv', 'tsv', 'ndjson', 'json', 'geojson', 'parquet'])('survive %s', async (format) => {
    const expected = await flashText(text);
    expect(expected).toContain(
      `007,${timeAt(0)},47.0000000,13.0000000,"a, ""b""",-1.5,1,1,1\n8,${timeAt(9)},,,'=1+1,,,,\n`,
    );
    expect(await flashText(await flashBytes(text, { format }))).toBe(expected);
  });

  it('are joined over files', async () => {
    const files = [fileOf('a', csvOf([{ s: 5, ...HOME, a: 'x' }])), fileOf('b', csvOf([{ s: 0, ...HOME, b: 'y' }]))];
    expect((await flashRows(files)).map(({ a, b }) => [a, b])).toEqual([
      ['', 'y'],
      ['x', ''],
    ]);
  });

  it("keep UALF's waveform fields", async () => {
    const fields = (await flashText(UALF_0, { format: 'ualf-spaces', per: 'flash' })).split(' ').map(Number);
    expect(fields).toEqual(UALF_0.split(' ').map((field, i) => (i === 11 ? 1 : Number(field) + 0)));
  });
});

describe('time order', () => {
  const random = seeded(2);
  const strokes = Array.from({ length: 30_000 }, (_, i) => ({ s: i / 20, ...HOME, id: i }));
  const ids = async (input, options) => (await flashRows(input, options)).map(({ id }) => Number(id));

  it('is restored within the limit, over files that overlap and come in any order', async () => {
    const jumbled = strokes.map((stroke) => [stroke.s + 59 * random.uniform(), stroke]).sort(([a], [b]) => a - b);
    const parts = [[], [], []];
    for (const [, stroke] of jumbled) parts[stroke.s > 1000 ? 0 : 1 + (stroke.id % 2)].push(stroke);
    const files = [...parts.map((part, i) => fileOf(`part-${i}`, csvOf(part))), fileOf('quiet day', '')];
    expect(await ids(files)).toEqual(strokes.map(({ id }) => id));
  });

  it.each([1, 40])('is restored from any order, in %i files, through storage where they overlap', async (count) => {
    const shuffled = strokes
      .slice(0, 6000)
      .map((stroke) => [random.uniform(), stroke])
      .sort(([a], [b]) => a - b);
    const part = (i) => shuffled.filter((_, k) => k % count === i).map(([, stroke]) => stroke);
    const files = Array.from({ length: count }, (_, i) => fileOf(`part-${i}`, csvOf(part(i))));
    let stored = 0;
    const storage = () => (stored++, temporaryStorage());
    expect(await ids(files, { storage, runBytes: 100_000 })).toEqual(strokes.slice(0, 6000).map(({ id }) => id));
    expect(stored).toBe(count > 1 ? 1 : 0);
  });

  it('is restored in a stream of many blocks', async () => {
    const jumbled = strokes.slice(0, 6000).map((stroke) => [stroke.s + 59 * random.uniform(), stroke]);
    async function* stream() {
      yield csvOf(jumbled.sort(([a], [b]) => a - b).map(([, stroke]) => stroke));
    }
    expect(await ids(stream())).toEqual(strokes.slice(0, 6000).map(({ id }) => id));
  });

  it('has a limit in a stream, which can be raised', async () => {
    async function* stream() {
      yield csvOf([strokes[0], strokes[2000], strokes[1]]);
    }
    await expect(ids(stream())).rejects.toThrow(/^line 4: .* 99.95 s before that in line 3.* 60 s/);
    expect(await ids(stream(), { lateS: 100 })).toEqual([0, 1, 2000]);
  });
});

it.each([
  ['lat,lon\n47,13\n', /line 1: the column time is missing.*--columns time=HEADER/],
  ['time,lat,lon\n,47,13\n', /the catalogue has no times: the time is empty/],
  [`time,lat,lon\n${timeAt(0)},47,13\n${timeAt(1)},147,13\n`, /line 3: latitude 147/],
  [`time,lat,lon\n${timeAt(0)},47,\n`, /line 2: lat and lon must be numbers/],
  ['time,lat,lon\n2023-02-29T00:00:00Z,47,13\n', /line 2: the time .* cannot be read/],
  [`${UALF_0}\n${UALF_0.slice(0, 50)}`, /line 2: the row has 14 fields/],
  [`${UALF_0}\n${UALF_0.replace('01 04', '02 30')}\n`, /line 2: the time "2021-02-30/],
  [
    `{"type":"FeatureCollection","features":[\n{"type":"Feature","properties":{"time":1,"lat":1,"lon":1}},\n`,
    /cut short/,
  ],
])('refuses %j', async (text, message) => {
  await expect(read(text)).rejects.toThrow(message);
});
