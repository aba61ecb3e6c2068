// The normal equations of a model's parameters, from a pass's sums and what is believed beforehand.
import { columnCount } from '../../engine/sums.js';
import { RAD_PER_DEG } from '../../model/units.js';
import { Symmetric } from '../../math/cholesky.js';
import { amend, BEARING, KINDS, TIME, turned, type Kind, type Model } from './model.js';
import { layoutOf, type Layout, type Round } from './plan.js';
import { connectedSets, median, range } from '../../math/statistics.js';
import type { Totals } from './tally.js';

// What healthy sensors are like, as standard deviations about zero. They matter only where the data says little.
const ROTATION_SPREAD_DEG = 3;
const CLOCK_SPREAD_SIGMAS = 5;
const STRETCH_SPREAD = 2e-3;

/** Site errors are mostly of two cycles, and fall off above. `order` counts from 1. */
export function harmonicSpreadDeg(order: number): number {
  return order === 1 ? 1.5 : order === 2 ? 4 : 3 / order;
}

/** A constant that the data shows to be far off is no healthy sensor's, and is not pulled back: Student's prior. */
const heavyTailed = (value: number, spread: number): number => spread ** 2 + value ** 2;

export interface Parameter {
  /** The columns of the sums that it moves. */
  readonly columns: readonly number[];
  /** How far it stands from what is believed beforehand, and the variance of that belief. */
  readonly offset: number;
  readonly variance: number;
}

/** Indices of a sensor's parameters. */
export interface SensorUnknowns {
  readonly clock?: number;
  /** The rotation, then each harmonic's sine and cosine. */
  readonly curve: readonly number[];
  /** For each of the model's steps. */
  readonly steps: readonly number[];
}

/** Which parameters a fit may move. */
export interface Freedom {
  readonly curves?: boolean;
  readonly clocks?: boolean;
  readonly stretch?: boolean;
}
export const EVERYTHING: Freedom = { curves: true, clocks: true, stretch: true };

/** Reads one pass's sums by sensor. */
export class Evidence {
  readonly layout: Layout;
  private readonly columns: number;

  constructor(
    readonly round: Round,
    readonly totals: Totals,
  ) {
    this.layout = layoutOf(round);
    this.columns = columnCount(this.layout);
  }

  get stretchColumn(): number {
    return this.columns - 2;
  }

  normal(a: readonly number[], b: readonly number[]): number {
    return bothWays(this.totals.normal, this.columns, a, b);
  }

  gradient(columns: readonly number[]): number {
    return this.normal(columns, [this.columns - 1]);
  }

  groupsOf(s: number, kind: Kind): number[] {
    return this.layout.blocksOf[s].map((b) => 2 * b + kind);
  }

  coupling(a: readonly number[], b: readonly number[]): number {
    return bothWays(this.totals.coupling, this.totals.squares.length, a, b);
  }

  used(s: number, kind: Kind): number {
    return this.totals.used[2 * s + kind];
  }

  /** The sensors with such a measurement in the fit. */
  measuring(kind: Kind): number[] {
    return range(this.layout.blocksOf.length).filter((s) => this.used(s, kind) > 0);
  }

  /** The sets of sensors that shared strokes join, through the given kinds of measurement. */
  sets(kinds: readonly Kind[] = KINDS): number[][] {
    const groups = this.layout.blocksOf.map((_, s) => kinds.flatMap((kind) => this.groupsOf(s, kind)));
    const members = range(groups.length).filter((s) => kinds.some((kind) => this.used(s, kind) > 0));
    return connectedSets(members, (a, b) => this.coupling(groups[a], groups[b]) > 0);
  }
}

function bothWays(matrix: Float64Array, size: number, a: readonly number[], b: readonly number[]): number {
  let total = 0;
  for (const i of a) for (const j of b) total += matrix[i * size + j] + matrix[j * size + i];
  return total;
}

/** The parameters of a model that has at most the round's harmonics. */
export class System {
  readonly parameters: Parameter[] = [];
  readonly sensors: readonly SensorUnknowns[];
  readonly stretch?: number;
  private readonly clockSets: number[][];

  constructor(
    readonly evidence: Evidence,
    readonly model: Model,
    free: Freedom,
  ) {
    this.clockSets = free.clocks ? evidence.sets([TIME]) : [];
    const clocks = new Map(this.clockSets.flatMap((set) => this.addClocks(set)));
    this.sensors = model.sensors.map(({ steps }, s) => ({
      clock: clocks.get(s),
      curve: free.curves && evidence.used(s, BEARING) > 0 ? this.addCurve(s) : [],
      steps: steps.map(({ kind, size }, n) =>
        this.add(this.columnsOf(s, kind).slice(n + 1), 0, heavyTailed(size, ROTATION_SPREAD_DEG)),
      ),
    }));
    if (free.stretch && evidence.measuring(TIME).length > 0) {
      this.stretch = this.add([evidence.stretchColumn], model.stretch, heavyTailed(model.stretch, STRETCH_SPREAD));
    }
  }

  /** The matrix, and the right side whose solution is the step. */
  equations(): { matrix: Symmetric; right: Float64Array } {
    const { parameters, evidence } = this;
    const matrix = new Symmetric(parameters.length);
    const right = new Float64Array(matrix.size);
    parameters.forEach(({ columns, offset, variance }, i) => {
      for (let j = 0; j <= i; j++) matrix.add(i, j, evidence.normal(columns, parameters[j].columns));
      matrix.add(i, i, 1 / variance);
      right[i] = -evidence.gradient(columns) - offset / variance;
    });
    // A shift common to a set's clocks cannot be observed, so a step must not have one.
    for (const set of this.clockSets) {
      const clocks = set.flatMap((s) => this.sensors[s].clock ?? []);
      const stiffest = Math.max(...clocks.map((i) => matrix.at(i, i)));
      matrix.observeZero(
        right,
        clocks,
        clocks.map(() => 1),
        0,
        stiffest,
      );
    }
    return { matrix, right };
  }

  apply(step: ArrayLike<number>): Model {
    const by = (index?: number): number => (index === undefined ? 0 : step[index]);
    const moved = amend(this.model, (sensor, s) => {
      const { clock, curve, steps } = this.sensors[s];
      const sinDeg = sensor.sinDeg.map((a, j) => a + by(curve[2 * j + 1]));
      const cosDeg = sensor.cosDeg.map((b, j) => b + by(curve[2 * j + 2]));
      return {
        ...turned({ ...sensor, sinDeg, cosDeg }, by(curve[0])),
        clockOffsetUs: sensor.clockOffsetUs + by(clock),
        steps: sensor.steps.map((own, n) => ({ ...own, size: own.size + by(steps[n]) })),
      };
    });
    return { ...moved, stretch: moved.stretch + by(this.stretch) };
  }

  private add(columns: readonly number[], offset: number, variance: number): number {
    return this.parameters.push({ columns, offset, variance }) - 1;
  }

  private columnsOf(s: number, place: number): number[] {
    const { blocksOf, firstColumn } = this.evidence.layout;
    return blocksOf[s].map((b) => firstColumn[b] + place);
  }

  private addClocks(set: readonly number[]): [sensor: number, index: number][] {
    const { sensors } = this.model;
    const usualUs = median(set.map((s) => sensors[s].clockOffsetUs));
    const spreadUs = CLOCK_SPREAD_SIGMAS * median(set.map((s) => sensors[s].sigmaTimeUs));
    return set.map((s) => {
      const offUs = sensors[s].clockOffsetUs - usualUs;
      return [s, this.add(this.columnsOf(s, TIME), offUs, heavyTailed(offUs, spreadUs))];
    });
  }

  private addCurve(s: number): number[] {
    const { rotationDeg, sinDeg, cosDeg } = this.model.sensors[s];
    return [
      this.add(this.columnsOf(s, BEARING), rotationDeg, heavyTailed(rotationDeg, ROTATION_SPREAD_DEG)),
      ...sinDeg.flatMap((a, j) =>
        [a, cosDeg[j]].map((value, n) =>
          this.add(this.columnsOf(s, 2 * j + 2 + n), value, harmonicSpreadDeg(j + 1) ** 2),
        ),
      ),
    ];
  }
}

/** The derivatives of a curve at x by its parameters. */
export function curveBasis(xDeg: number, harmonics: number): number[] {
  const phases = range(harmonics).map((j) => (j + 1) * xDeg * RAD_PER_DEG);
  return [1, ...phases.flatMap((phase) => [Math.sin(phase), Math.cos(phase)])];
}
