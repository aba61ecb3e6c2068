import { describe, expect, it } from 'vitest';
import { csvOf, fileOf, flashRows, flashText, HOME, moved, timeAt } from './support.js';

const at = (s, eastM = 0, more = {}, from = HOME) => ({ s, ...moved(from, eastM), ...more });
const column = async (name, strokes, options) =>
  (await flashRows(csvOf(strokes), options)).map((row) => Number(row[name]));

describe('a flash', () => {
  it.each([
    ['reaches 10 km from its first stroke', [at(0), at(0.1, 9990), at(0.2, -10_010)], {}, [1, 1, 2]],
    ['ends after a pause of over 500 ms', [at(0), at(0.5), at(1.000001)], { maxDurationS: 5 }, [1, 1, 2]],
    ['lasts a second', [at(0), at(0.4), at(0.8), at(1), at(1.000001)], {}, [1, 1, 1, 1, 2]],
    ['takes its limits as options', [at(0), at(0.7, 15_000)], { maxDistanceM: 20_000, maxIntervalS: 0.8 }, [1, 1]],
    ['wins a stroke by being the nearest', [at(0), at(0.1, 12_000), at(0.2, 7000), at(0.3, 1000)], {}, [1, 2, 2, 1]],
    ['crosses the antimeridian', [0, 3000].map((m) => at(m / 1e4, m, {}, { lat: -17, lon: 179.99 })), {}, [1, 1]],
    ['crosses a pole', [0, 180].map((lon) => ({ s: lon / 1000, lat: 89.99, lon })), {}, [1, 1]],
  ])('%s', async (_, strokes, options, flashes) => {
    expect(await column('flash', strokes, options)).toEqual(flashes);
  });

  it('stays whole across midnight and the end of a file', async () => {
    const files = [fileOf('13th', csvOf([at(0.6), at(9)])), fileOf('12th', csvOf([at(0.4)]))];
    expect((await flashRows(files)).map((row) => `${row.flash}.${row.stroke_in_flash}`)).toEqual(['1.1', '1.2', '2.1']);
  });

  it('stays whole across batches, with ids that are unique in the run', async () => {
    const strokes = Array.from({ length: 21_000 }, (_, i) =>
      at(2 * Math.floor(i / 3) + 0.1 * (i % 3), i % 3 === 1 ? 2000 : 0),
    );
    const found = (await flashRows(csvOf(strokes))).map((row) => `${row.flash} ${row.strike_point}`);
    expect(found).toEqual(
      strokes.map((_, i) => `${Math.floor(i / 3) + 1} ${2 * Math.floor(i / 3) + (i % 3 === 1 ? 2 : 1)}`),
    );
  });
});

describe('the flash around an event', () => {
  /** Events 0.1 s and 1 km apart, with these probabilities of being a cloud pulse. */
  const flashOf = (probabilities, fromS = 0) =>
    probabilities.map((p, i) =>
      at(fromS + 0.1 * i, 1000 * i, { cloud: +(p > 0.5), cloud_probability: p, height_m: p > 0.5 ? 7000 : '' }),
    );

  it.each([
    ['makes a doubtful stroke among pulses a pulse', [0.99, 0.3, 0.98], [1, 1, 1]],
    ['makes a doubtful pulse among strokes a stroke', [0.001, 0.6, 0.002], [0, 0, 0]],
    ['leaves a clear stroke among many pulses', [0.99, 0.99, 0.99, 0.002, 0.99, 0.99, 0.99], [1, 1, 1, 0, 1, 1, 1]],
    ['leaves a clear pulse among strokes', [0, 0.97, 0, 0], [0, 1, 0, 0]],
  ])('%s', async (_, probabilities, classes) => {
    const rows = await flashRows(csvOf(flashOf(probabilities)));
    expect(rows.map((row) => +row.cloud)).toEqual(classes);
    expect(rows.map((row) => +(row.cloud_probability > 0.5))).toEqual(classes);
    expect(rows.map((row) => +(row.flash === ''))).toEqual(classes);
    expect(rows.filter((row) => row.cloud === '0' && row.height_m !== '')).toEqual([]);
  });

  it('leaves a lone event, and a class that contradicts its probability', async () => {
    const events = [...flashOf([0.3]), ...flashOf([0.99, 0.9, 0.99], 5)];
    events[2].cloud = 0;
    const rows = await flashRows(csvOf(events));
    expect([0, 2].map((k) => [rows[k].cloud, +rows[k].cloud_probability])).toEqual([
      ['0', 0.3],
      ['0', 0.9],
    ]);
  });

  it('counts once, however often a catalogue is grouped', async () => {
    const once = await flashText(csvOf(flashOf([0.9, 0.1, 0.8])));
    expect(await flashText(once)).toBe(once);
  });
});

describe('a strike point', () => {
  const ellipse = (semi_major_m, ellipse_deg) => ({ semi_major_m, semi_minor_m: 50, ellipse_deg });
  it.each([
    ['goes by distance without ellipses', [at(0), at(0.1, 290), at(0.2, 900), at(0.3, 100)], [1, 1, 2, 1]],
    ['takes a stroke whose ellipse points at it', [at(0, 0, ellipse(50, 0)), at(0.1, 1500, ellipse(1000, 90))], [1, 1]],
    ['leaves one whose ellipse points elsewhere', [at(0, 0, ellipse(50, 0)), at(0.1, 1500, ellipse(1000, 0))], [1, 2]],
    [
      'is not linked to another by a poor stroke',
      [at(0, 600, ellipse(2000, 90)), at(0.1, 0, ellipse(50, 0)), at(0.2, 1500, ellipse(50, 0))],
      [1, 1, 2],
    ],
  ])('%s', async (_, strokes, points) => {
    expect(await column('strike_point', strokes)).toEqual(points);
  });
});

describe('the rows', () => {
  const rows = [
    `a,${timeAt(0)},47,13,-30.4,0`,
    'b,,,,,',
    `c,${timeAt(0.1)},,,,`,
    'd,,47,13,,0',
    `e,${timeAt(0.2)},47,13,5,1`,
    `f,${timeAt(0.25)},47.02,13,-9,0`,
  ];
  const text = `stroke,time,lat,lon,peak_current_ka,cloud\n${rows.join('\n')}\n`;

  it('are all kept, unchanged, also those in no flash', async () => {
    const added = [',1,1,1', ',,,', ',,,', ',,,', ',,,', ',1,2,2'];
    expect((await flashText(text)).split('\n').slice(1, -1)).toEqual(rows.map((row, i) => row + added[i]));
  });

  it("are the first strokes' for each flash", async () => {
    const found = await flashRows(text, { per: 'flash' });
    expect(found.map(({ stroke }) => stroke).join('')).toBe('abcde');
    expect(found[0]).toMatchObject({ flash: '1', multiplicity: '2', strike_points: '2', duration_ms: '250.000' });
    await expect(flashText(text, { per: 'flash', format: 'ualf' })).rejects.toThrow(/no time.*1970/);
    const [ualf] = (await flashText(text.replace(`${rows[3]}\n`, ''), { per: 'flash', format: 'ualf' })).split('\n');
    expect(ualf.split('\t').slice(0, 12).join(' ')).toBe('0 2024 7 12 23 59 59 500000000 47.0000000 13.0000000 -30 2');
  });
});
