import { describe, expect, it } from 'vitest';
import { calibrate, formatCalibration, parseCalibration } from '../../src/calibrate/index.js';
import { mapPosition } from '../../src/engine/stretch-map.js';
import { createLocator } from '../../src/locate/locator.js';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';
import { metresBetween } from '../support/truth.js';

const HEAD = { format: 'sferic-calibration', version: 1 };
const MAP = { centreLat: 46, centreLon: 7.5, cellM: 100e3, columns: 9, rows: 7, stretch: Array(63).fill(0.002) };
const text = (fields) => JSON.stringify({ ...HEAD, sensors: {}, ...fields });

describe('a calibration file', () => {
  it('keeps every field and every id, also behind a byte-order mark', async () => {
    const ids = ['__proto__', 'constructor', '[\n1,\n2]', '=1+1', '<b>', 'a', 'b', 'c'];
    const sensors = exampleNetwork().map((sensor, s) => ({ ...sensor, id: ids[s] }));
    const fitted = await calibrate(sensors, simulate(exampleNetwork(), { strokes: 200 }).reports);
    const saved = formatCalibration(fitted);
    expect(JSON.stringify(parseCalibration(`\uFEFF${saved}`))).toBe(JSON.stringify(fitted));
    expect(Object.keys(fitted.sensors)).toEqual(ids);
    expect(saved).toMatch(/"sinDeg": \[[-\d., e]+\],\n/);
  });

  it.each([
    ['', /c\.json: the calibration is empty/],
    ['{\n"format": 1,\n}', /c\.json, line 3: .*not valid JSON/],
    ['[]', /not a calibration/],
    [text({ version: 4, sensors: 7 }), /version 4, newer .* upgrade/],
    [text({ version: '1' }), /version must be a number/],
    [text({ sensors: undefined }), /sensors must be given/],
    [text({ sensors: [] }), /sensors must be an object/],
    [text({ stretch: 700 }), /stretch must be a small fraction/],
    [text({ sensors: { constructor: { sinDeg: [1, '2'] } } }), /sensors\.constructor\.sinDeg\.1 must be a number/],
    [text({ sensors: { S1: { cosDeg: Array(17).fill(0) } } }), /at most 16 harmonics/],
    [text({ sensors: { S1: { sigmaTimeUs: 0 } } }), /sigmaTimeUs must be above zero/],
    [text({ sensors: { S1: { changes: [{ time: 'noon' }] } } }), /changes\.0\.time must be an ISO 8601/],
    [text({ stretchMap: { ...MAP, rows: 8 } }), /stretchMap must have one stretch for each/],
  ])('refuses %s', (json, message) => expect(() => parseCalibration(json, 'c.json')).toThrow(message));
});

describe('a stretch map', () => {
  const sensors = exampleNetwork();

  it('that is the same everywhere is a stretch', () => {
    const { reports } = simulate(sensors, { strokes: 50, calibration: { ...HEAD, stretch: 0.002, sensors: {} } });
    const [mapped, plain] = [{ stretchMap: MAP }, { stretch: 0.002 }].map((fields) =>
      createLocator(sensors, { calibration: { ...HEAD, sensors: {}, ...fields } }).locate(reports),
    );
    const place = ({ lat, lon }, k) => ({ lat: lat[k], lon: lon[k] });
    for (let k = 0; k < reports.count; k++) expect(metresBetween(place(mapped, k), place(plain, k))).toBeLessThan(2);
  });

  it('runs from west to east and from south to north around its centre', () => {
    const [centre, east, north] = [
      [4, 3],
      [5, 3],
      [4, 4],
    ].map((node) => mapPosition(MAP, ...node));
    expect(metresBetween(centre, { lat: 46, lon: 7.5 })).toBeLessThan(0.01);
    expect([east.lon > 8.7, north.lat > 46.8]).toEqual([true, true]);
    expect(metresBetween(centre, east) / MAP.cellM).toBeCloseTo(1, 2);
  });
});
