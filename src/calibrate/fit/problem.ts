// The one least-squares problem: the normal equations of all blocks, from one pass's sums and the priors. Their
// solution is a Gauss-Newton step, and their inverse is the covariance behind every standard error.
import { factorise } from '../../engine/wasm/matrices.js';
import { SymmetricMatrix, type Cholesky } from '../../math/cholesky.js';
import { range, sum } from '../../math/statistics.js';
import { dot } from '../../math/vectors.js';
import { wrap180 } from '../../model/units.js';
import { affects, BEARING, holdsAt, KINDS, TIME } from '../blocks/block.js';
import { shiftCurve } from '../blocks/curve.js';
import { updateSensors, type Model } from '../blocks/model.js';
import type { PassSums } from './pass-sums.js';
import { isFree, isStretchFree, termsOf, type Term } from './plan.js';
import { priorFinder, stretchPrior, type Prior } from './priors.js';

export interface Parameter extends Prior {
  readonly terms: readonly Term[];
}

export class Problem {
  readonly model: Model;
  readonly parameters: Parameter[] = [];
  /** For each sensor and each of its blocks, the parameters. A block that is held, or has no data, has none. */
  readonly indices: number[][][] = [];
  readonly stretchIndex?: number;
  readonly factor: Cholesky;
  readonly right: Float64Array;
  readonly step: Float64Array;
  /** The decrease in chi-square that the step is predicted to bring. */
  readonly gain: number;
  /** For each parameter, the first that it can share a stroke with. */
  private readonly firstLinked: number[] = [];

  /** With `harmonics`, each sensor's higher ones are forced to zero. */
  constructor(
    readonly sums: PassSums,
    harmonics?: readonly number[],
  ) {
    const { round, layout } = sums;
    const model = (this.model = round.model);
    const priorOf = priorFinder(sums, harmonics);
    const { rank = range(model.sensors.length), firstRank } = model.envelope ?? {};
    const firstOfRank: number[] = [];
    for (const s of range(rank.length).sort((a, b) => rank[a] - rank[b])) {
      firstOfRank.push(this.parameters.length);
      this.indices[s] = model.sensors[s].blocks.map((block, b) => {
        if (!isFree(round, s, b) || !KINDS.some((kind) => affects(block, kind) && sums.used(s, kind) > 0)) return [];
        return block.values.map(
          (_, n) => this.parameters.push({ ...priorOf(s, b, n), terms: termsOf(layout, model, s, block, n) }) - 1,
        );
      });
      while (this.firstLinked.length < this.parameters.length) this.firstLinked.push(firstOfRank[firstRank?.[s] ?? 0]);
    }
    if (isStretchFree(round) && sums.measuring(TIME).length > 0) {
      this.firstLinked.push(0);
      this.stretchIndex = this.parameters.push({ ...stretchPrior(model), terms: [[sums.stretchColumn, 1]] }) - 1;
    }
    const { matrix, right } = this.assemble();
    this.right = right;
    this.factor = factorise(matrix);
    this.step = this.factor.solve(right);
    this.gain = Math.abs(dot(this.step, right));
  }

  /** The step's length in standard errors, as a root mean square over the parameters. */
  get length(): number {
    return Math.sqrt(this.gain / Math.max(this.step.length, 1));
  }

  /** The model after a step of the parameters. */
  apply(step: ArrayLike<number> = this.step): Model {
    const moved = updateSensors(this.model, ({ blocks }, s) => {
      const stepOf = (b: number, n: number): number => step[this.indices[s][b][n]] ?? 0;
      return {
        blocks: blocks.map((block, b) => {
          if (this.indices[s][b].length === 0) return block;
          const values = block.values.map((value, n) => value + stepOf(b, n));
          if (block.type === 'curve') return { ...block, values: shiftCurve(values, stepOf(BEARING, 0)) };
          return { ...block, values: block.type === 'rotation' ? values.map(wrap180) : values };
        }),
      };
    });
    return { ...moved, stretch: moved.stretch + (this.stretchIndex === undefined ? 0 : step[this.stretchIndex]) };
  }

  /** The standard error of a sensor's fitted position at a time, as the root of its two variances' sum. */
  positionErrorM(s: number, unixS: number): number {
    const { blocks } = this.model.sensors[s];
    const moves = this.indices[s].filter((_, b) => blocks[b].type === 'position' && holdsAt(blocks[b], unixS)).flat();
    const covariance = this.factor.covariance(moves);
    return Math.sqrt(sum([0, 1].map((axis) => covariance.form(moves.map((_, n) => (n % 2 === axis ? 1 : 0))))));
  }

  /** A step of the parameters as one of the sums' columns. */
  toColumns(step: ArrayLike<number>): Float64Array {
    const x = new Float64Array(this.sums.columns);
    this.parameters.forEach(({ terms }, i) => terms.forEach(([column, factor]) => (x[column] += factor * step[i])));
    return x;
  }

  private assemble(): { matrix: SymmetricMatrix; right: Float64Array } {
    const { parameters, sums } = this;
    const matrix = new SymmetricMatrix(parameters.length, this.firstLinked);
    const right = new Float64Array(matrix.size);
    // Several parameters may share a column. The first of each column form one layer, the second another, and so on.
    const layers: Layer[] = [];
    parameters.forEach(({ terms, offset, variance }, i) => {
      matrix.add(i, i, 1 / variance);
      right[i] = -offset / variance;
      for (const [column, factor] of terms) {
        const layer =
          layers.find(({ parameter }) => parameter[column] < 0) ?? layers[layers.push(emptyLayer(sums)) - 1];
        layer.parameter[column] = i;
        layer.factor[column] = factor;
        right[i] -= factor * sums.gradient(column);
      }
    });
    for (const ofRows of layers) for (const ofColumns of layers) addProducts(matrix, sums, ofRows, ofColumns);

    // A shift common to all clocks of a set cannot be observed, so their steps are centred on zero.
    const clockSets = sums.sets([TIME]).map((set) => set.map((s) => this.indices[s][TIME][0]));
    matrix.centred = clockSets.filter((clocks) => clocks.every((i) => i !== undefined));
    for (const clocks of matrix.centred) {
      // Re-estimate the mean of the clock priors: a fixed mean would bias an outlying clock.
      const pulls = clocks.map((i) => 1 / parameters[i].variance);
      const mean = sum(clocks.map((i, n) => pulls[n] * parameters[i].offset)) / sum(pulls);
      clocks.forEach((i, n) => (right[i] += pulls[n] * mean));
    }
    return { matrix, right };
  }
}

/** For each column, a parameter or -1, and the factor of that term. */
interface Layer {
  readonly parameter: Int32Array;
  readonly factor: Float64Array;
}

function emptyLayer({ columns }: PassSums): Layer {
  return { parameter: new Int32Array(columns).fill(-1), factor: new Float64Array(columns) };
}

function addProducts({ entries, rowAt }: SymmetricMatrix, sums: PassSums, ofRows: Layer, ofColumns: Layer): void {
  const { normal } = sums.totals;
  const { parameter, factor } = ofColumns;
  sums.forEachTile((firstRow, endRow, from, to, at) => {
    for (let row = firstRow; row < endRow; row++, at += to - from) {
      const i = ofRows.parameter[row];
      const rowFactor = ofRows.factor[row];
      for (let c = from; i >= 0 && c < to; c++) {
        const j = parameter[c];
        if (j < 0) continue;
        // The sums hold each product once, so the diagonal takes it twice.
        entries[i > j ? rowAt[i] + j : rowAt[j] + i] += (i === j ? 2 : 1) * rowFactor * factor[c] * normal[at + c];
      }
    }
  });
}
