import { columnCount } from '../../engine/sums.js';
import { connectedComponents, range } from '../../math/statistics.js';
import { KINDS, type Kind } from '../model.js';
import { columnLayoutOf, type ColumnLayout, type Round } from './plan.js';
import type { Totals } from './tally.js';

/** One pass's sums, with access by sensor. The last two columns are the stretch and the residual. */
export class PassSums {
  readonly layout: ColumnLayout;
  private readonly columns: number;

  constructor(
    readonly round: Round,
    readonly totals: Totals,
  ) {
    this.layout = columnLayoutOf(round);
    this.columns = columnCount(this.layout);
  }

  get stretchColumn(): number {
    return this.columns - 2;
  }

  /** The entry of the normal matrix for two parameters, each given by its columns. */
  normal(a: readonly number[], b: readonly number[]): number {
    return symmetricSum(this.totals.normal, this.columns, a, b);
  }

  gradient(columns: readonly number[]): number {
    return this.normal(columns, [this.columns - 1]);
  }

  /** A group is one kind of measurement in one block. A sensor has one block, and one more for each change point. */
  groupsOf(s: number, kind: Kind): number[] {
    return this.layout.blocksOf[s].map((b) => 2 * b + kind);
  }

  /** How much the noise of groups `b` contributes to the residuals of groups `a`, in degrees of freedom. */
  coupling(a: readonly number[], b: readonly number[]): number {
    return symmetricSum(this.totals.coupling, this.totals.squares.length, a, b);
  }

  /** The number of the sensor's measurements of that kind in the fit. */
  used(s: number, kind: Kind): number {
    return this.totals.used[2 * s + kind];
  }

  /** The degrees of freedom that those measurements contribute, as they are weighted in `coupling`. */
  dof(s: number, kind: Kind): number {
    return this.coupling(this.groupsOf(s, kind), range(this.totals.squares.length));
  }

  /** How many independent measurements they are worth, given the errors that those of one place share. */
  independent(s: number, kind: Kind): number {
    return Math.min(this.totals.independent[2 * s + kind], this.used(s, kind));
  }

  /** The number of places from which the sensor has reports. Infinite if the round did not count them. */
  places(s: number): number {
    const sensors = this.layout.blocksOf.length;
    const keys = this.round.placeErrors?.keys.filter((key) => key % sensors === s);
    return keys ? new Set(keys.map((key) => Math.floor(key / sensors / 2))).size : Infinity;
  }

  /** The sensors with such a measurement in the fit. */
  measuring(kind: Kind): number[] {
    return range(this.layout.blocksOf.length).filter((s) => this.used(s, kind) > 0);
  }

  /** The sets of sensors that are connected by shared strokes, counting only the given kinds of measurement. */
  sets(kinds: readonly Kind[] = KINDS): number[][] {
    const groups = this.layout.blocksOf.map((_, s) => kinds.flatMap((kind) => this.groupsOf(s, kind)));
    const members = range(groups.length).filter((s) => kinds.some((kind) => this.used(s, kind) > 0));
    return connectedComponents(members, (a, b) => this.coupling(groups[a], groups[b]) > 0);
  }
}

/** The engine adds each product on only one side of the diagonal, so an entry is the sum of both sides. */
function symmetricSum(matrix: Float64Array, size: number, a: readonly number[], b: readonly number[]): number {
  let total = 0;
  for (const i of a) for (const j of b) total += matrix[i * size + j] + matrix[j * size + i];
  return total;
}
