// The worker's jobs need no page, so their many cases run here.
import { describe, expect, it } from 'vitest';
import { parse } from 'csv-parse/sync';
import { groupFlashes, writeFlashes } from '../../src/flashes/index.js';
import { createRawEncoder, createReportEncoder, createTruthEncoder } from '../../src/formats/write/tables.js';
import { selectReports } from '../../src/model/reports/batches.js';
import { createSimulator, exampleNetwork, simulate } from '../../src/simulate/index.js';
import { JOBS } from '../../src/web/work/jobs.js';
import { metresBetween } from '../support/truth.js';
import { reportsCsv } from './workbench.js';

const file = (name, ...parts) => new File(parts, name);
const geoJson = (properties) =>
  JSON.stringify(
    {
      type: 'FeatureCollection',
      features: [{ type: 'Feature', geometry: { type: 'Point', coordinates: [13, 47] }, properties }],
    },
    null,
    1,
  );
const NO_FILES = { sensors: [], reports: [], calibration: [], truth: [], known: [], elevation: [], catalogue: [] };

const inputs = (files, { locate = {}, ...more } = {}) => ({
  files: { ...NO_FILES, ...files },
  settings: { locate, fit: { harmonics: 2 }, read: { skipBadRows: false }, ...more },
});
const analyse = (...given) => JOBS.analyse(inputs(...given), {});

describe('a dropped file', () => {
  it.each([
    ['sensors', 'a.csv', 'sensor,lat,lon\nS1,47,13'],
    ['sensors', 'towers.csv', 'Our network\n\n"Station";"Latitude";"Longitude"\nS1;47,1;13,2'],
    ['sensors', 'a.csv', 'id,lat,lon\nS1,47,13'],
    ['sensors', 'a.csv', Buffer.from('\ufeffsensor\tlat\tlon\r\n', 'utf16le')],
    ['sensors', 'sensors.csv', 'sensor,lat\nS1,47'],
    ['reports', 'sensors-2024.csv', 'stroke,sensor,time,bearing_deg'],
    ['reports', 'network.csv', 'station,timestamp'],
    ['reports', 'S3.csv', 'time\n1720828200.1'],
    ['reports', 'a.csv', 'stroke,sensor,lat,lon,time'],
    ['reports', 'a.ndjson', '{"stroke":"1","sensor":"S1","time":"2024-07-01T12:00:00Z"}'],
    ['reports', 'a.json', '{"time":1,"lat":47,"lon":11,"sig":[{"sta":1,"time":5,"lat":40,"lon":10}]}'],
    ['truth', 'a.csv', 'stroke,time,lat,lon,sensors,wild_sensor'],
    ['truth', 'truth.csv', 'id,lat,lon'],
    ['sensors', 'a.json', geoJson({ name: 'S1' })],
    ['sensors', 'a.json', JSON.stringify({ S1: { lat: 47, lon: 13 }, S2: { lat: 48, lon: 13 } }, null, 1)],
    ['sensors', 'a.txt', 'sensor lat lon\nS1 47 13\nS2 48 13\n'],
    ['reports', 'a.txt', 'stroke sensor time lat lon\n1 S1 2024-07-01T12:00:00Z 47 13\n'],
    ['catalogue', 'a.csv', 'id,time,lat,lon\n1,2024-07-01T12:00:00Z,47,13'],
    ['catalogue', 'a.csv', 'stroke,time,lat,lon,semi_major_m'],
    ['catalogue', 'vendor.csv', 'stroke,time,lat,lon'],
    ['catalogue', 'a.json', geoJson({ time: '2024-07-01T12:00:00Z' })],
    ['catalogue', 'a.txt', '0 2024 7 1 12 0 0 5 47.1 13.2 -12 0 5 7 10 0.4 0.2 1.1 0 0 0 0 1 1 1\n'],
    ['elevation', 'network', 'II*\0'],
    ['known', 'tower-strikes.csv', 'stroke,lat,lon'],
    ['calibration', 'a.txt', '{ "format": "sferic-calibration", "version": 1, "sensors": {} }'],
  ])('is taken as %s: %s, %j', async (role, name, content) => {
    expect(Object.keys(await JOBS.assignRoles([file(name, content)]))).toEqual([role]);
  });

  it('is refused where two compete for one role', async () => {
    const both = ['a.csv', 'b.csv'].map((name) => file(name, 'sensor,lat,lon'));
    await expect(JOBS.assignRoles(both)).rejects.toThrow('a.csv and b.csv both look like the sensors file');
  });
});

describe('an analysis', () => {
  const network = exampleNetwork();
  const { sensors } = JOBS.example();
  const encoded = (name, { header, encode }, batch) => file(name, header, encode(batch));
  const world = { strokes: 400, perSensor: { S3: { turnedDeg: 25 } } };
  const simulated = simulate(network, world);
  const example = {
    sensors,
    reports: [file('r.csv', reportsCsv(network, simulated.reports))],
    truth: [encoded('truth.csv', createTruthEncoder(), simulated.truth)],
  };
  const trueCalibration = [file('c.json', JSON.stringify(simulated.calibration))];
  const grouped = (name, ...rows) => file(name, ['stroke,sensor,bearing_deg', ...rows].join('\n'));
  const raw = file('raw.csv', 'sensor,time\nS1,1720828200.000123456');

  it('takes the stations of Blitzortung files from the files', async () => {
    const truth = { lat: 46, lon: 8 };
    const line = (stations) => {
      const sig = stations.map(({ id, lat, lon }) => {
        return { sta: Number(id[1]), lat, lon, time: Math.round(metresBetween(truth, { lat, lon }) / 0.299792458) };
      });
      return `{"time":172082820${stations.length}147630615,"lat":0,"lon":0,"sig":${JSON.stringify(sig)}}\n`;
    };
    const reports = [file('a.json', line(network.slice(0, 5))), file('b.json', line(network.slice(2)))];
    const analysis = await analyse({ reports });
    expect(analysis.sensors).toHaveLength(8);
    const { lat, lon } = analysis.strokes;
    for (const k of [0, 1]) expect(metresBetween(truth, { lat: lat[k], lon: lon[k] })).toBeLessThan(1);
  });

  it('anchors a fit on known strokes, and warns when the fit is used on another path', async () => {
    const known = file('known.csv', (await example.truth[0].text()).split('\n', 11).join('\n'));
    const calibration = await JOBS.fit(inputs({ ...example, known: [known] }), {});
    expect(JSON.parse(await calibration.text()).strokes.known).toBe(10);
    const analysis = await analyse({ ...example, calibration: [calibration] }, { locate: { path: 'line-of-sight' } });
    const warnings = [...analysis.evaluation.warnings, ...analysis.warnings];
    expect(warnings.filter((text) => text.includes('fitted under --path normal-section'))).toHaveLength(1);
  });

  it('warns of a sensor whose measurements are mostly outliers, and of missing amplitudes', async () => {
    const analysis = await analyse(example, { currentScaleKa: 1 });
    expect(analysis.warnings).toEqual(
      expect.arrayContaining([/"S3" lost/, /got no peak current/].map((words) => expect.stringMatching(words))),
    );
  });

  it('groups strokes in any order into the flashes that their file gives', async () => {
    const { reports } = simulate(network, { strokes: 300, strokesPerFlash: 3, cloudShare: 0.3, cloudColumnError: 0.3 });
    const backwards = selectReports(
      reports,
      Array.from({ length: reports.count }, (_, k) => reports.count - 1 - k),
    );
    const files = {
      sensors,
      reports: [encoded('r.csv', createReportEncoder(network, { optional: ['cloud'] }), backwards)],
    };
    const [plain, analysis] = [await analyse(files), await analyse(files, { flashes: true })];
    const csvOf = async (located) => (await JOBS.write({ ...located, format: 'csv' })).file;
    const ofCommand = [];
    for await (const bytes of writeFlashes(await groupFlashes(await csvOf(plain)))) ofCommand.push(bytes);
    const flashesIn = (csv) =>
      Object.fromEntries(
        parse(csv, { columns: true }).map((row) => [
          row.stroke,
          [row.flash, row.stroke_in_flash, row.strike_point, row.cloud],
        ]),
      );
    expect(flashesIn(await (await csvOf(analysis)).text())).toEqual(flashesIn(Buffer.concat(ofCommand)));
    expect(analysis.strokes.cloud).not.toEqual(plain.strokes.cloud);
    expect(Math.max(...analysis.strokes.strokeInFlash.filter(Boolean))).toBeGreaterThan(3);
    const { cloud, flash } = analysis.strokes;
    expect(new Set(flash.filter((_, k) => cloud[k] === 1))).toEqual(new Set([NaN]));
    expect(analysis.warnings.join()).not.toMatch(/no flash/);
  });

  it('keeps the strokes when the catalogue cannot be read', async () => {
    const analysis = await analyse({ ...example, catalogue: [file('v.csv', 'lat,lon\n47,13\n')] });
    expect(analysis.match).toMatch(/^v\.csv.*time/);
    expect(analysis.strokes.count).toBe(400);
  });

  it.each([
    ['cut in two', ['1,S1,10', '1,S2,20', '2,S1,30'], ['2,S2,40', '3,S1,10']],
    ['one for each sensor', ['1,S1,10', '2,S1,30', '3,S1,10'], ['1,S2,20', '2,S2,40']],
  ])('joins the strokes of files that are %s', async (_, first, second) => {
    const { strokes } = await analyse({ sensors, reports: [grouped('a.csv', ...first), grouped('b.csv', ...second)] });
    expect([...strokes.reports.start]).toEqual([0, 2, 4, 5]);
    expect([...strokes.reports.bearingDeg]).toEqual([10, 20, 30, 40, 10]);
  });

  it('counts the reports of a file and its copy once, and says so', async () => {
    const copy = file('copy.csv', example.reports[0]);
    const analysis = await analyse({ sensors, reports: [...example.reports, copy] });
    expect(analysis.strokes.count).toBe(400);
    expect(analysis.warnings).toContainEqual(expect.stringMatching(/repeated reports/));
  });

  it.each([
    ['with its times', (text) => text],
    ['by its ids alone', (text) => text.replace(/^([^,]*),[^,]*/gm, '$1')],
  ])('keeps the report, and gives no position errors, for the truth of other strokes %s', async (_, rewrite) => {
    const others = encoded('', createTruthEncoder(), simulate(network, { strokes: 400, seed: 5 }).truth);
    const truth = [file('others.csv', rewrite(await others.text()))];
    const { evaluation, warnings } = await analyse({ ...example, calibration: trueCalibration, truth });
    expect([evaluation.strokes, evaluation.error]).toEqual([400, undefined]);
    expect(warnings).toContainEqual(expect.stringMatching(/^the truth was not used: .*other strokes/));
  });

  it('reads every kind of table with the settings for columns, headers and bad rows', async () => {
    const plain = await analyse({ ...example, calibration: trueCalibration });
    const rewritten = async ([one], rewrite) => [file(one.name, rewrite(await one.text()))];
    const renamed = (files) => rewritten(files, (text) => text.replace('lat', 'aa').replace('time', 'bb'));
    const catalogue = [(await JOBS.write({ ...plain, format: 'csv' })).file];
    const files = {
      sensors: await renamed(sensors),
      reports: await rewritten(example.reports, (text) => text.replace(/.*\n/, '')),
      truth: await renamed(example.truth),
      catalogue: await rewritten(await renamed(catalogue), (text) => text.replace(/T\d\d:/, 'Tnoon:')),
      calibration: trueCalibration,
    };
    const read = { columns: 'lat=aa,time=bb', header: 'stroke,sensor,time,bearing_deg', skipBadRows: true };
    const { strokes, evaluation, match } = await analyse(files, { read });
    expect(strokes.lat).toEqual(plain.strokes.lat);
    expect(evaluation.error).toEqual(plain.evaluation.error);
    expect([match.matched, match.warnings]).toEqual([399, ['skipped 1 bad row']]);
  });

  it('warns of a clock that keeps a sensor out of a raw stream’s strokes, fits it, and finds the truth by time', async () => {
    const simulator = createSimulator(network, { strokes: 400, perSensor: { S5: { clockOffUs: 1e5 } } });
    const [raw, truth] = [createRawEncoder(network), createTruthEncoder()];
    const batches = [...simulator.raw()];
    const files = {
      sensors,
      reports: [file('raw.csv', raw.header, ...batches.map((batch) => raw.encode(batch.reports).slice()))],
      truth: [file('truth.csv', truth.header, ...batches.map((batch) => truth.encode(batch.truth).slice()))],
    };
    expect((await analyse(files)).warnings).toContainEqual(expect.stringContaining('"S5"'));
    const calibration = await JOBS.fit(inputs(files), {});
    expect(Math.abs(JSON.parse(await calibration.text()).sensors.S5.clockOffsetUs)).toBeCloseTo(1e5, -1);
    const { evaluation } = await analyse({ ...files, calibration: [calibration] });
    expect(evaluation.error.after.medianM).toBeLessThan(300);
  });

  it.each([
    [/^raw.csv: .*raw stream, while a.csv/, { sensors, reports: [grouped('a.csv', '1,S1,10'), raw] }],
    [/hold no stroke.*1 .*left over/, { sensors, reports: [raw] }],
    [/where their sensors stand/, { reports: example.reports }],
  ])('refuses with %s', async (words, files) => {
    await expect(analyse(files)).rejects.toThrow(words);
  });
});
