// What became of a stream's reports.
import { sum } from '../math/statistics.js';
import type { ClockOffset } from './clock-offsets.js';
import { OffsetFinder } from './offset-finder.js';
import type { GroupingContext } from './context.js';

/** Too late; ahead of the other sensors' reports by more than `lateS`; or one of a flood. */
export type BadReportKind = 'late' | 'early' | 'flooded';

export interface SensorCounts {
  /** Those that wait are not yet among them. */
  readonly reports: number;
  readonly leftOver: number;
  /** Those of `leftOver` that were sky waves of a stroke. */
  readonly skyWaves: number;
}

export interface CorrelationCounts {
  /** All that came in: the sum of `grouped`, `leftOver`, `late`, `refused` and those still waiting. */
  readonly reports: number;
  readonly strokes: number;
  readonly grouped: number;
  /** In no stroke's reports: local noise, strokes that too few sensors saw, sky waves and repeats. */
  readonly leftOver: number;
  /** Those of `leftOver` that belong to a stroke: mostly its sky waves that triggered a sensor again. */
  readonly skyWaves: number;
  /** Those of `leftOver` that were given before. */
  readonly repeats: number;
  readonly late: number;
  /** Plain reports that could not be read. The correlator's `warnings` say why. */
  readonly refused: number;
  /** The sensors whose reports could not all be used, by id. */
  readonly bySensor: Readonly<Record<string, Readonly<Record<BadReportKind, number>>>>;
  /** Every sensor, by id. */
  readonly sensors: Readonly<Record<string, SensorCounts>>;
  /** Clocks so far off that their sensors' reports were left over. */
  readonly clockOffsets: readonly ClockOffset[];
}

/** The running counts. Those in arrays are for each sensor. */
export class Tally {
  reports = 0;
  strokes = 0;
  repeats = 0;
  refused = 0;
  early: ReadonlyMap<number, number> = new Map();
  readonly grouped: Float64Array;
  readonly leftOver: Float64Array;
  readonly skyWaves: Float64Array;
  readonly late: Float64Array;
  readonly flooded: Float64Array;
  readonly offsets: OffsetFinder;
  /** Always up to date. */
  readonly counts: CorrelationCounts;

  constructor(context: GroupingContext) {
    const perSensor = (): Float64Array => new Float64Array(context.sensors.length);
    this.grouped = perSensor();
    this.leftOver = perSensor();
    this.skyWaves = perSensor();
    this.late = perSensor();
    this.flooded = perSensor();
    this.offsets = new OffsetFinder(context);
    this.counts = countsOf(
      this,
      context.sensors.map(({ id }) => id),
    );
  }
}

function countsOf(tally: Tally, ids: readonly string[]): CorrelationCounts {
  const { grouped, leftOver, skyWaves, late, flooded } = tally;
  /** A sensor with several periods has an index for each. */
  function byId<Counts>(countsOfSensor: (total: (counts: ArrayLike<number>) => number) => Counts): [string, Counts][] {
    const indices = new Map<string, number[]>();
    ids.forEach((id, s) => indices.set(id, [...(indices.get(id) ?? []), s]));
    return Array.from(indices, ([id, all]) => [id, countsOfSensor((counts) => sum(all.map((s) => counts[s])))]);
  }
  return {
    get reports() {
      return tally.reports;
    },
    get strokes() {
      return tally.strokes;
    },
    get grouped() {
      return sum(grouped);
    },
    get leftOver() {
      return sum(leftOver);
    },
    get skyWaves() {
      return sum(skyWaves);
    },
    get repeats() {
      return tally.repeats;
    },
    get late() {
      return sum(late);
    },
    get refused() {
      return tally.refused;
    },
    get bySensor() {
      const early = ids.map((_, s) => tally.early.get(s) ?? 0);
      const all = byId((total) => ({ late: total(late), early: total(early), flooded: total(flooded) }));
      return Object.fromEntries(all.filter(([, counts]) => Object.values(counts).some(Boolean)));
    },
    get sensors() {
      return Object.fromEntries(
        byId((total) => ({
          reports: total(grouped) + total(leftOver) + total(late),
          leftOver: total(leftOver),
          skyWaves: total(skyWaves),
        })),
      );
    },
    get clockOffsets() {
      return tally.offsets.found();
    },
  };
}
