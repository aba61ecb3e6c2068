// Measures error without a truth: a stroke is located twice, from two disjoint halves of its sensors. The halves share no
// report, so their distance shows noise, and errors that differ between sensors. It cannot show a shift that all share.
import { hashOf, mix } from '../calibrate/sampling/sampler.js';
import { measurePath } from '../geodesy/measure-path.js';
import type { Locator } from '../locate/locator.js';
import { finiteOrNull } from '../math/histogram.js';
import { quantile, range } from '../math/statistics.js';
import type { Method } from '../model/options.js';
import { selectReports, startsOf } from '../model/reports/batches.js';
import { REPORT_COLUMNS } from '../model/reports/columns.js';
import type { ReportBatch } from '../model/reports/reports.js';
import type { BeforeAfter, Halves } from './evaluation.js';
import { byStage } from './sums.js';

/**
 * The measurements that each half must have beyond its unknowns. With three, a half can set a wrong one aside. A small
 * network has too few such strokes, and one must do.
 */
const SPARE_MEASUREMENTS = [3, 1];
/** Fewer strokes give no useful median. */
const MIN_STROKES = 20;

/** One stroke's halves. A half without a position is infinitely far from the other. */
interface StrokeHalves extends BeforeAfter<number> {
  /** The spare measurements of the half that has fewer. */
  readonly spare: number;
}

/** Deals stroke `k`'s reports into two halves, by chance, but alike for any order of the rows. */
function deal(reports: ReportBatch, k: number): number[][] {
  const key = Math.floor(2 ** 52 * hashOf(reports, k));
  const rank = (i: number): number => mix(key + reports.sensor[i]);
  const rows = range(reports.start[k + 1] - reports.start[k]).map((n) => reports.start[k] + n);
  rows.sort((a, b) => rank(a) - rank(b));
  return [0, 1].map((half) => rows.filter((_, n) => n % 2 === half));
}

function spareMeasurements({ timeNs, bearingDeg }: ReportBatch, rows: readonly number[], method?: Method): number {
  const times = method === 'angle' ? 0 : rows.filter((i) => !Number.isNaN(timeNs[i])).length;
  const bearings = method === 'time' ? 0 : rows.filter((i) => !Number.isNaN(bearingDeg[i])).length;
  return times + bearings - (times > 0 ? 3 : 2);
}

/** A batch whose stroke `n` has the reports `rows[n]` of stroke `strokes[n]`. */
function batchOfRows(reports: ReportBatch, strokes: readonly number[], rows: readonly number[][]): ReportBatch {
  const flat = rows.flat();
  const columns = REPORT_COLUMNS.flatMap(({ name, type, per }) => {
    const values = reports[name];
    return per === 'report' && values ? [[name, new type(flat.map((i) => values[i]))] as const] : [];
  });
  const start = startsOf(rows.map(({ length }) => length));
  return { ...selectReports(reports, strokes), ...Object.fromEntries(columns), start };
}

/** The halves of those of the `picked` strokes that have enough reports. */
function locateHalves(
  reports: ReportBatch,
  picked: readonly number[],
  locators: BeforeAfter<Locator>,
  method?: Method,
): StrokeHalves[] {
  const dealt = picked
    .map((k) => {
      const halves = deal(reports, k);
      return { k, halves, spare: Math.min(...halves.map((rows) => spareMeasurements(reports, rows, method))) };
    })
    .filter(({ spare }) => spare >= Math.min(...SPARE_MEASUREMENTS));
  const batch = batchOfRows(
    reports,
    dealt.flatMap(({ k }) => [k, k]),
    dealt.flatMap(({ halves }) => halves),
  );
  const located = byStage((stage) => locators[stage].locate(batch));
  return dealt.map(({ spare }, n) => {
    const apartM = byStage((stage) => {
      const { lat, lon } = located[stage];
      const [first, second] = [2 * n, 2 * n + 1].map((half) => ({ lat: lat[half], lon: lon[half] }));
      return Number.isNaN(first.lat + second.lat) ? Infinity : measurePath(first, second).distanceM;
    });
    return { spare, ...apartM };
  });
}

export function measureHalves(...strokes: Parameters<typeof locateHalves>): Halves | undefined {
  const all = locateHalves(...strokes);
  for (const spareMeasurements of SPARE_MEASUREMENTS) {
    const halves = all.filter(({ spare }) => spare >= spareMeasurements);
    if (halves.length < MIN_STROKES) continue;
    const figures = byStage((stage) => {
      const apartM = halves.map((stroke) => stroke[stage]);
      return { medianM: finiteOrNull(quantile(apartM, 0.5)), p90M: finiteOrNull(quantile(apartM, 0.9)) };
    });
    return { strokes: halves.length, spareMeasurements, ...figures };
  }
  return undefined;
}
