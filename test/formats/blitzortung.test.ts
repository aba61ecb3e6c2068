import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { readReports } from '../../src/formats/index.js';
import { locate } from '../../src/locate/locator.js';
import { metresBetween } from '../support/truth.js';
import { read, readSkipping } from './support.js';

const START = 1720828200147630617n;
const station = (sta, time, lat = 40 + sta, lon = 10) => ({ sta, time, lat, lon, alt: 100, status: 4 });
const line = (time, sig) => `{"time":${time},"lat":47,"lon":11,"pol":0,"sig":${JSON.stringify(sig)}}\n`;
const alone = { sensors: undefined };

describe('Blitzortung lines', () => {
  it('give times to the nanosecond, and their own stations', async () => {
    const text = line(START, [station(1, 999_999_999), station(2, -5)]) + line(START, [station(3, 7), station(1, 8)]);
    const { rows, sensors } = await read(gzipSync(text), alone);
    expect(rows.map(([id, sensor, time]) => [id, sensor, time - START])).toEqual([
      [`${START}`, '1', 999_999_999n],
      [`${START}`, '2', -5n],
      [`${START}`, '1', 8n],
      [`${START}`, '3', 7n],
    ]);
    expect(sensors).toEqual([1, 2, 3].map((sta) => ({ id: `${sta}`, lat: 40 + sta, lon: 10, heightM: 100 })));
  });

  it('locate a stroke from thousands of kilometres', async () => {
    const truth = { lat: 12.5, lon: -3.25 };
    const places = [
      [51, 6],
      [-26, 28],
      [40, -74],
      [-23, -46],
      [25, 55],
    ];
    const sig = places.map(([lat, lon], i) =>
      station(i, Math.round(metresBetween(truth, { lat, lon }) / 0.299792458), lat, lon),
    );
    const stream = await readReports(line(START, sig));
    const { value: reports } = await stream.batches.next();
    const { lat, lon } = locate(stream.sensors, reports, { path: 'geodesic' });
    expect(stream.ownSensors).toBe(true);
    expect(metresBetween(truth, { lat: lat[0], lon: lon[0] })).toBeLessThan(1);
  });

  it('keep a station through the wander of its fix, and make a new sensor when it moves', async () => {
    const text = [41, 41.00005, 41.5, 41].map((lat, k) => line(START + BigInt(k), [station(1, 1, lat)])).join('');
    const first = await read(text, alone);
    expect(first.rows.map(([, sensor]) => sensor)).toEqual(['1', '1', '1#2', '1']);
    const second = await read(text, { sensors: first.sensors });
    expect(second.rows).toEqual(first.rows);
    expect(second.sensors).toBe(first.sensors);
  });

  it('use the earliest time of a station that is listed twice, and say so', async () => {
    const { rows, warnings } = await read(line(START, [station(1, 900), station(1, 4), station(2, 5)]), alone);
    expect(rows.map((row) => row[2] - START)).toEqual([4n, 5n]);
    expect(warnings).toEqual([expect.stringMatching(/station twice/)]);
  });

  it('keep a stroke that lists no station', async () => {
    const { value } = await (await readReports(line(START, []) + line(START, [station(1, 1)]))).batches.next();
    expect([...value.start]).toEqual([0, 0, 1]);
  });

  it.each([
    [line(START, [station(1, 1, 122)]), /latitude 122/],
    [line(START, [{ sta: 1, lat: 1, lon: 2 }]), /needs a time/],
    [line(START, [3]), /not an object/],
    [`{"time":${START}}\n`, /"sig"/],
  ])('refuse or skip bad line %#', async (bad, cause) => {
    const text = line(START, [station(2, 1)]) + bad;
    await expect(read(text, alone)).rejects.toMatchObject({ line: 2, reason: expect.stringMatching(cause) });
    expect(await readSkipping(text, alone)).toMatchObject({
      rows: [expect.anything()],
      bad: [{ line: 2, text: bad.trim() }],
    });
  });
});
