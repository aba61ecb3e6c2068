import { columnCount, tilesOf, type Tiles } from '../../engine/sums.js';
import { connectedComponents, range, sum } from '../../math/statistics.js';
import { KINDS, type Kind } from '../blocks/block.js';
import { layoutOf, type Layout, type Round } from './plan.js';
import type { Totals } from './tally.js';

/** One pass's sums, with access by sensor. The last two columns are the stretch and the residual. */
export class PassSums {
  /** With `squares` scaled to the weights of `coupling`, where only some strokes entered that. */
  readonly totals: Totals;
  readonly layout: Layout;
  readonly columns: number;
  /** For each group. */
  private readonly dofs: Float64Array;
  private tiles?: Tiles;
  private readonly knownSets = new Map<string, number[][]>();

  constructor(
    readonly round: Round,
    totals: Totals,
  ) {
    this.layout = layoutOf(round);
    this.columns = columnCount(this.layout);
    const { coupling, weights, squareWeights } = totals;
    const squares = totals.squares.map((square, group) => {
      const at = 2 * this.layout.sensorOf[group >> 1] + (group & 1);
      return square && square * (weights[at] / squareWeights[at]);
    });
    this.totals = { ...totals, squares };
    const dofs = (this.dofs = new Float64Array(squares.length));
    for (let a = 0, at = 0; a < dofs.length; a++) {
      for (let b = 0; b < dofs.length; b++, at++) {
        dofs[a] += coupling[at];
        dofs[b] += coupling[at];
      }
    }
  }

  get stretchColumn(): number {
    return this.columns - 2;
  }

  gradient(column: number): number {
    return this.totals.normal[this.columns + column];
  }

  /**
   * Visits the stored parts of the normal matrix. The first row has the columns from `from` up to `to` at `at + column`
   * in `totals.normal`, and the others follow. Each product is stored on only one side of the diagonal.
   */
  forEachTile(visit: (firstRow: number, endRow: number, from: number, to: number, at: number) => void): void {
    const { columns, layout } = this;
    const { firstColumn } = layout;
    const { tileAt, pairs } = (this.tiles ??= tilesOf(layout));
    visit(columns - 2, columns, 0, columns, 0);
    for (let n = 0; n < pairs.length; n += 2) {
      const a = pairs[n];
      const b = pairs[n + 1];
      const at = tileAt[(a * (a + 1)) / 2 + b] - firstColumn[b];
      visit(firstColumn[a], firstColumn[a + 1], firstColumn[b], firstColumn[b + 1], at);
    }
  }

  /** The chi-square of these sums, or of others of the same round, after a step `x` of the columns, to second order. */
  chi2After(x: Float64Array, normal = this.totals.normal): number {
    let total = 0;
    x[this.columns - 1] = 1;
    this.forEachTile((firstRow, endRow, from, to, at) => {
      let ofTile = 0;
      for (let row = firstRow; row < endRow; row++, at += to - from)
        for (let c = from; c < to; c++) ofTile += x[row] * x[c] * normal[at + c];
      total += 2 * ofTile;
    });
    return total;
  }

  get chi2(): number {
    return 2 * this.gradient(this.columns - 1);
  }

  /** A group is one kind of measurement in one segment. */
  groupsOf(s: number, kind: Kind): number[] {
    return this.layout.segmentsOf[s].map((b) => 2 * b + kind);
  }

  /** How much the noise of groups `b` contributes to the residuals of groups `a`, in degrees of freedom. */
  coupling(a: readonly number[], b: readonly number[]): number {
    const { coupling, squares } = this.totals;
    let total = 0;
    for (const i of a) for (const j of b) total += coupling[i * squares.length + j] + coupling[j * squares.length + i];
    return total;
  }

  /** The number of the sensor's measurements of that kind in the fit. */
  used(s: number, kind: Kind): number {
    return this.totals.used[2 * s + kind];
  }

  /** The degrees of freedom that those measurements contribute, as they are weighted in `coupling`. */
  dof(s: number, kind: Kind): number {
    return sum(this.groupsOf(s, kind).map((group) => this.dofs[group]));
  }

  /** How many independent measurements they are worth, given the errors that those of one place share. */
  independent(s: number, kind: Kind): number {
    return Math.min(this.totals.independent[2 * s + kind], this.used(s, kind));
  }

  /** The sensors with such a measurement in the fit. */
  measuring(kind: Kind): number[] {
    return range(this.layout.segmentsOf.length).filter((s) => this.used(s, kind) > 0);
  }

  /** The sets of sensors that are connected by shared strokes, counting only the given kinds of measurement. */
  sets(kinds: readonly Kind[] = KINDS): number[][] {
    if (!this.knownSets.has(kinds.join())) this.knownSets.set(kinds.join(), this.findSets(kinds));
    return this.knownSets.get(kinds.join())!;
  }

  private findSets(kinds: readonly Kind[]): number[][] {
    const groups = this.layout.segmentsOf.map((_, s) => kinds.flatMap((kind) => this.groupsOf(s, kind)));
    const members = range(groups.length).filter((s) => kinds.some((kind) => this.used(s, kind) > 0));
    return connectedComponents(members, (a, b) => this.coupling(groups[a], groups[b]) > 0);
  }
}
