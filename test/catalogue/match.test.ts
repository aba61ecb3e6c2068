import { describe, expect, it } from 'vitest';
import { formatMatch, matchCatalogues } from '../../src/match/index.js';
import { renderMatchReport } from '../../src/report/index.js';
import { seeded } from '../support/forward-model.js';
import { csvOf, HOME, moved } from './support.js';

const random = seeded(3);
const between = (low, high) => low + (high - low) * random.uniform();
let clockS = 0;
const STROKES = Array.from({ length: 9000 }, () => ({
  s: (clockS += between(0.003, 0.4)),
  ...{ lat: between(46, 48), lon: between(12, 14) },
  current: -between(2, 40).toFixed(2),
}));
const FIRST = csvOf(STROKES);
const isStrong = ({ current }) => current <= -10;

describe('a planted difference', () => {
  it.each([0, 0.0004, -0.005, 18, -7200])('is recovered, with a clock %d s ahead', async (offsetS) => {
    const second = STROKES.filter(isStrong).map((stroke) => ({
      s: stroke.s + offsetS + between(-2e-6, 2e-6),
      ...moved(stroke, stroke.lon < 13 ? 400 : -100, 200),
      current: (1.2 * stroke.current).toFixed(3),
    }));
    const match = await matchCatalogues(FIRST, csvOf(second), { cellDeg: 1 });
    expect(match).toMatchObject({
      matched: second.length,
      onlyFirst: 9000 - second.length,
      onlySecond: 0,
      samePolarity: 1,
    });
    expect(match.clockOffsetUs).toBeCloseTo(1e6 * offsetS, 0);
    expect(match.currentRatio).toBeCloseTo(1.2, 3);
    const shifts = match.regions.map(({ lat, lon, meanShift }) => [
      lat,
      lon,
      Math.round(meanShift.eastM),
      Math.round(meanShift.northM),
    ]);
    expect(shifts).toEqual(
      [46.5, 47.5].flatMap((lat) => [
        [lat, 12.5, 400, 200],
        [lat, 13.5, -100, 200],
      ]),
    );
    const filled = match.first.byCurrent.filter(({ strokes }) => strokes > 0);
    expect(filled.map(({ matched, strokes }) => matched / strokes)).toEqual([0, 0, 1, 1, 1, 1]);
    expect(match.warnings.length).toBe(Math.abs(offsetS) > 0.001 ? 1 : 0);
  });
});

it('finds the offset of a short catalogue within a long one, and says that the periods differ', async () => {
  const match = await matchCatalogues(
    FIRST,
    csvOf(STROKES.slice(8000, 8010).map((stroke) => ({ ...stroke, s: stroke.s + 1 }))),
  );
  expect(match).toMatchObject({ matched: 10, clockOffsetUs: 1e6, first: { outsideOtherPeriod: 8990 } });
  expect(match.warnings.join()).toContain("outside the other's period");
});

describe.each([7, 7200.25, -137.5])('finds an offset of %d s where only a few strokes overlap', (offsetS) => {
  const later = (strokes) => csvOf(strokes.map((stroke) => ({ ...stroke, s: stroke.s + offsetS })));

  it('in time', async () => {
    const match = await matchCatalogues(csvOf(STROKES.slice(0, 4510)), later(STROKES.slice(4500)));
    expect(match).toMatchObject({ matched: 10, clockOffsetUs: 1e6 * offsetS });
  });

  it('in place', async () => {
    const isShared = ({ lon }) => Math.abs(lon - 13) < 0.002;
    const part = (side) => STROKES.map((stroke) => (isShared(stroke) ? stroke : { ...stroke, lon: stroke.lon + side }));
    const match = await matchCatalogues(csvOf(part(-3)), later(part(3)));
    expect(match).toMatchObject({ matched: STROKES.filter(isShared).length, clockOffsetUs: 1e6 * offsetS });
  });
});

it.each([false, true])('pairs across changes of summer time, and dates them (swapped: %s)', async (swapped) => {
  const DAY_S = 86_400;
  const utc = STROKES.slice(0, 900).map((stroke, i) => ({
    ...stroke,
    s: stroke.s + 100 + DAY_S * Math.floor(i / 100),
  }));
  const local = utc.map(({ s, ...stroke }) => ({ ...stroke, s: s + (s > 2 * DAY_S && s < 6 * DAY_S ? 7200 : 3600) }));
  const catalogues = [csvOf(utc), csvOf(local)];
  const match = await matchCatalogues(...(swapped ? catalogues.reverse() : catalogues));
  const sign = swapped ? -1 : 1;
  expect(match).toMatchObject({
    matched: 900,
    onlyFirst: 0,
    onlySecond: 0,
    clockOffsetUs: sign * 3600e6,
    timeScatterUs: 0,
  });
  expect(
    match.clockChanges.map(({ after, time, offsetUs }) => [after.slice(0, 10), time.slice(0, 10), offsetUs]),
  ).toEqual([
    ['2024-07-14', '2024-07-15', sign * 7200e6],
    ['2024-07-18', '2024-07-19', sign * 3600e6],
  ]);
  expect(formatMatch(match)).toMatch(/between 2024-07-14\S* and 2024-07-15.*summer time/);
});

it('refuses a heap of strokes at one instant and place', async () => {
  const heap = csvOf(Array.from({ length: 2000 }, (_, i) => ({ s: 1e-9 * i, ...HOME })));
  await expect(matchCatalogues(heap, heap)).rejects.toThrow(/any of over 100 strokes/);
});

it('counts cloud pulses apart, and does not miss them in a catalogue of ground strokes', async () => {
  const classed = STROKES.slice(0, 400).map((stroke, i) => ({ ...stroke, cloud: i % 4 ? 1 : 0 }));
  const match = await matchCatalogues(csvOf(classed), csvOf(STROKES.slice(0, 400).filter((_, i) => i % 4 === 0)));
  expect(match.first.byClass).toMatchObject({
    ground: { strokes: 100, matched: 100 },
    cloud: { strokes: 300, matched: 0 },
  });
  expect(match.first.byCurrent.every(({ strokes, matched }) => strokes === matched)).toBe(true);
  expect(formatMatch(match)).toMatch(/First: ground strokes +100 +100/);
});

it('takes the smallest offset that fits strokes at even intervals', async () => {
  const even = (offsetS) => csvOf(Array.from({ length: 100 }, (_, i) => ({ s: i + offsetS, ...HOME })));
  expect(await matchCatalogues(even(0), even(0.02))).toMatchObject({ matched: 100, clockOffsetUs: 20_000 });
});

it('invents no offset between unrelated catalogues', async () => {
  const other = STROKES.map((stroke, i) => ({ ...stroke, s: 0.2 * i + between(0, 0.2) }));
  const match = await matchCatalogues(FIRST, csvOf(other));
  expect(match.settings.offsetUs).toBe(0);
  expect(match.matched).toBeLessThan(20);
  expect(formatMatch(match)).toContain('no clock offset within 26 hours');
});

it('pairs one to one, the closest first, within the limits', async () => {
  const at = (s, eastM) => ({ s, ...moved(HOME, eastM) });
  const first = [at(0, 0), at(0.0002, 3000), at(1, 0), at(2, 0), at(3, 0)];
  const second = [at(0.0001, 3010), at(1.0011, 0), at(2, 10_100), at(3, 10), at(3, 500)];
  const match = await matchCatalogues(csvOf(first), `${csvOf(second)},47,13\n`, { offsetUs: 0 });
  expect(match).toMatchObject({ matched: 2, onlyFirst: 3, onlySecond: 3, second: { unusable: 1 } });
  expect(match.p90DistanceM).toBeCloseTo(10, 0);
});

it.each([1, 0.01, 0.001])('takes times cut to %d s for no clock offset', async (stepS) => {
  const sparse = STROKES.slice(0, 600).filter((_, k) => k % 3 === 0);
  // The strokes' seconds count from half a second before midnight.
  const cut = sparse.map((stroke) => ({ ...stroke, s: 0.5 + stepS * Math.floor((stroke.s - 0.5) / stepS) }));
  const match = await matchCatalogues(csvOf(sparse), csvOf(cut), { coarseTimes: true });
  expect(match).toMatchObject({ matched: 200, clockOffsetUs: 0, warnings: [] });
  expect(formatMatch(match)).toContain('Clock offset: 0');
});

it('compares flashes with flashes, and counts a repeated row once', async () => {
  const flashes = STROKES.slice(0, 40).map((stroke, k) => ({
    ...stroke,
    s: 10 * k + stroke.s,
    multiplicity: 1 + (k % 4),
  }));
  const strokes = flashes.flatMap(({ multiplicity, ...first }) =>
    Array.from({ length: multiplicity }, (_, n) => ({ ...first, s: first.s + 0.06 * n, ...moved(first, 100 * n) })),
  );
  const match = await matchCatalogues(csvOf([...strokes, ...strokes.slice(-7)]), csvOf(flashes));
  expect(match).toMatchObject({ matched: 40, onlyFirst: 0, onlySecond: 0 });
  expect(match.warningCodes).toEqual(['rows-are-flashes', 'repeated-strokes']);
  expect(match.warnings[1]).toContain("7 of the first catalogue's rows repeated");
});

it('stops if --columns names a header that neither catalogue has', async () => {
  const [plain, typed] = [{}, { kind: 1 }].map((more) =>
    csvOf(STROKES.slice(0, 30).map((row) => ({ ...row, ...more }))),
  );
  expect((await matchCatalogues(plain, typed, { columns: 'cloud=kind:2' })).matched).toBe(30);
  await expect(matchCatalogues(plain, plain, { columns: 'cloud=kind:2' })).rejects.toThrow(/"kind", which no file has/);
});

it('names the catalogue that has no times', async () => {
  await expect(matchCatalogues(FIRST, 'lat,lon\n47,13\n')).rejects.toThrow(
    /^the second catalogue, line 1: the column time is missing/,
  );
});

it('reports with maps, with names as text, and also where nothing pairs', async () => {
  const some = csvOf(STROKES.slice(0, 500));
  const html = renderMatchReport({ match: await matchCatalogues(some, some), names: ['<b>', 'second'] });
  expect(html).toContain('500 strokes are in both');
  expect(html).toContain('&lt;b&gt;');
  expect(html.match(/aria-label="Map: /g)).toHaveLength(6);
  for (const first of [some, 'time,lat,lon\n']) {
    const empty = renderMatchReport({ match: await matchCatalogues(first, 'time,lat,lon\n') });
    expect(empty).toContain('No strokes pair');
    expect(empty).not.toContain('NaN');
  }
});
