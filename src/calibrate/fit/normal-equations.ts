// Builds the normal equations of a model's parameters from one pass's sums and the priors.
import { RAD_PER_DEG } from '../../model/units.js';
import { SymmetricMatrix } from '../../math/cholesky.js';
import { updateSensors, BEARING, TIME, rotateCurve, type Model } from '../model.js';
import { median, range, sum } from '../../math/statistics.js';
import type { PassSums } from './pass-sums.js';
import type { PriorScales } from './learned.js';

// Priors: the standard deviations about zero among healthy sensors. They matter only where the data says little.
const ROTATION_SPREAD_DEG = 3;
const CLOCK_SPREAD_SIGMAS = 5;
const STRETCH_SPREAD = 2e-3;
/** A value breaks free of its prior at about six standard errors. */
const TAIL_DOF = 8;
/** Times check each other if this fraction of their variance is left once the strokes are located. */
const CHECKED_REDUNDANCY = 0.35;

/**
 * The prior of a harmonic. In real site errors the second is the largest, and higher ones fall off. `order` counts from
 * 1.
 */
function harmonicSpreadDeg(order: number): number {
  return order === 1 ? 1.5 : order === 2 ? 4 : 3 / order;
}

/**
 * The variance of a heavy-tailed (Student's t) prior. It grows with the value, so that a real fault is not pulled back
 * to zero.
 */
const heavyTailed = (value: number, spread: number, scale = 1): number =>
  (TAIL_DOF * scale * spread ** 2 + value ** 2) / (TAIL_DOF + 1);

export interface Parameter {
  /** Its columns in the sums. There are several if it applies on both sides of a change point. */
  readonly columns: readonly number[];
  /** Its current value less the prior's mean, and the prior's variance. */
  readonly offset: number;
  readonly variance: number;
}

/** Indices of a sensor's parameters. */
export interface SensorUnknowns {
  readonly clock?: number;
  /** The rotation, then each harmonic's sine and cosine. */
  readonly curve: readonly number[];
  /** One for each of the sensor's change points. */
  readonly changePoints: readonly number[];
}

/** Which parameters a fit may move. */
export interface FreeParameters {
  readonly curves?: boolean;
  readonly clocks?: boolean;
  readonly stretch?: boolean;
}
export const ALL_PARAMETERS: FreeParameters = { curves: true, clocks: true, stretch: true };

/** The unknowns of a model and their equations. The model must not have more harmonics than the round summed. */
export class NormalEquations {
  readonly parameters: Parameter[] = [];
  readonly sensors: readonly SensorUnknowns[];
  readonly stretch?: number;
  private readonly clockSets: number[][];
  /** For each parameter, the first that it can share a stroke with. */
  private readonly firstLinked: number[] = [];
  readonly scales: PriorScales;

  constructor(
    readonly sums: PassSums,
    readonly model: Model,
    free: FreeParameters,
  ) {
    this.scales = sums.round.learned?.scales ?? { rotation: 1, harmonic: 1, clock: 1 };
    this.clockSets = free.clocks ? sums.sets([TIME]) : [];
    const clocks = new Map(this.clockSets.flatMap((set) => this.clockPriors(set)));
    const sensors: SensorUnknowns[] = (this.sensors = []);
    const { rank = range(model.sensors.length), firstRank } = model.envelope ?? {};
    const firstOfRank: number[] = [];
    for (const s of range(rank.length).sort((a, b) => rank[a] - rank[b])) {
      firstOfRank.push(this.parameters.length);
      const clock = clocks.get(s);
      sensors[s] = {
        clock: clock && this.add(this.columnsOf(s, TIME), ...clock),
        curve: free.curves && sums.used(s, BEARING) > 0 ? this.addCurve(s) : [],
        changePoints: model.sensors[s].changePoints.map(({ kind, size }, n) =>
          this.add(this.columnsOf(s, kind).slice(n + 1), 0, size ** 2 + ROTATION_SPREAD_DEG ** 2),
        ),
      };
      while (this.firstLinked.length < this.parameters.length) this.firstLinked.push(firstOfRank[firstRank?.[s] ?? 0]);
    }
    if (free.stretch && sums.measuring(TIME).length > 0) {
      this.firstLinked.push(0);
      this.stretch = this.add([sums.stretchColumn], model.stretch, heavyTailed(model.stretch, STRETCH_SPREAD));
    }
  }

  /** The matrix and the right-hand side. Their solution is the Gauss-Newton step. */
  assemble(): { matrix: SymmetricMatrix; right: Float64Array } {
    const { parameters, sums } = this;
    const matrix = new SymmetricMatrix(parameters.length, this.firstLinked);
    const right = new Float64Array(matrix.size);
    // A column has several parameters if it comes after a change point. The first of them all form one layer, and so on.
    const layers: Int32Array[] = [];
    parameters.forEach(({ columns, offset, variance }, i) => {
      for (const column of columns) {
        const free = layers.find((layer) => layer[column] < 0);
        (free ?? layers[layers.push(new Int32Array(sums.columns).fill(-1)) - 1])[column] = i;
      }
      matrix.add(i, i, 1 / variance);
      right[i] = -offset / variance;
    });
    const { normal } = sums.totals;
    const { entries, rowAt } = matrix;
    for (const ofColumn of layers) {
      ofColumn.forEach((j, column) => j >= 0 && (right[j] -= sums.gradient(column)));
      for (const ofRow of layers) {
        sums.forEachTile((firstRow, endRow, from, to, at) => {
          for (let row = firstRow; row < endRow; row++, at += to - from) {
            const i = ofRow[row];
            for (let c = from; i >= 0 && c < to; c++) {
              const j = ofColumn[c];
              if (j >= 0) entries[i > j ? rowAt[i] + j : rowAt[j] + i] += (i === j ? 2 : 1) * normal[at + c];
            }
          }
        });
      }
    }
    // A shift common to all clocks of a set cannot be observed, so their steps are centred on zero.
    matrix.centred = this.clockSets.map((set) => {
      const clocks = set.map((s) => this.sensors[s].clock!);
      // The priors' common centre is as free as that shift. Held in place, it would keep one stray clock from returning.
      const pulls = clocks.map((i) => 1 / parameters[i].variance);
      const centre = sum(clocks.map((i, n) => pulls[n] * parameters[i].offset)) / sum(pulls);
      clocks.forEach((i, n) => (right[i] += pulls[n] * centre));
      return clocks;
    });
    return { matrix, right };
  }

  apply(step: ArrayLike<number>): Model {
    const by = (index?: number): number => (index === undefined ? 0 : step[index]);
    const moved = updateSensors(this.model, (sensor, s) => {
      const { clock, curve, changePoints } = this.sensors[s];
      const sinDeg = sensor.sinDeg.map((a, j) => a + by(curve[2 * j + 1]));
      const cosDeg = sensor.cosDeg.map((b, j) => b + by(curve[2 * j + 2]));
      return {
        ...rotateCurve({ ...sensor, sinDeg, cosDeg }, by(curve[0])),
        clockOffsetUs: sensor.clockOffsetUs + by(clock),
        changePoints: sensor.changePoints.map((own, n) => ({ ...own, size: own.size + by(changePoints[n]) })),
      };
    });
    return { ...moved, stretch: moved.stretch + by(this.stretch) };
  }

  private add(columns: readonly number[], offset: number, variance: number): number {
    return this.parameters.push({ columns, offset, variance }) - 1;
  }

  private columnsOf(s: number, place: number): number[] {
    const { blocksOf, firstColumn } = this.sums.layout;
    return blocksOf[s].map((b) => firstColumn[b] + place);
  }

  private clockPriors(set: readonly number[]): [sensor: number, prior: [offset: number, variance: number]][] {
    const { sensors } = this.model;
    const usualUs = median(set.map((s) => sensors[s].clockOffsetUs));
    const spreadUs = CLOCK_SPREAD_SIGMAS * median(set.map((s) => sensors[s].sigmaTimeUs * this.trustInTimes(s)));
    return set.map((s) => {
      const offUs = sensors[s].clockOffsetUs - usualUs;
      return [s, [offUs, heavyTailed(offUs, spreadUs, this.scales.clock)]];
    });
  }

  /**
   * From 0 to 1. Where only bearings check the times, as with three sensors, the bearings' errors of place pass for
   * timing noise and for clock offsets. The prior is then narrower, so that only a plain offset is corrected.
   */
  private trustInTimes(s: number): number {
    const { sums } = this;
    const redundancy = sums.dof(s, TIME) / sums.totals.weights[2 * s + TIME];
    const worth = sums.independent(s, BEARING) / sums.used(s, BEARING);
    return Math.min(Math.max((redundancy / CHECKED_REDUNDANCY) ** 2, Math.sqrt(worth)), 1) || 1;
  }

  private addCurve(s: number): number[] {
    const { rotationDeg, sinDeg, cosDeg } = this.model.sensors[s];
    return [
      this.add(
        this.columnsOf(s, BEARING),
        rotationDeg,
        heavyTailed(rotationDeg, ROTATION_SPREAD_DEG, this.scales.rotation),
      ),
      ...sinDeg.flatMap((a, j) =>
        [a, cosDeg[j]].map((value, n) =>
          this.add(this.columnsOf(s, 2 * j + 2 + n), value, this.scales.harmonic * harmonicSpreadDeg(j + 1) ** 2),
        ),
      ),
    ];
  }
}

/** The derivatives of a curve at x by its parameters. */
export function curveBasis(xDeg: number, harmonics: number): number[] {
  const basis = [1];
  for (let j = 1; j <= harmonics; j++) basis.push(Math.sin(j * xDeg * RAD_PER_DEG), Math.cos(j * xDeg * RAD_PER_DEG));
  return basis;
}
