// Repeated rows, as overlapping downloads and second copies of a file leave them.
import { NS_PER_S } from '../../model/units.js';
import { NO_TIME, type RowColumns } from '../rows/rows.js';
import { concatRows, filterRows, sliceRows, type ColumnBlock, type NumberColumn, type NumberName } from './columns.js';
import { firstNotBelow } from './permutation.js';

/** No sensor triggers twice within this time, and Unix seconds in a double round by a quarter of it. */
export const SAME_TIME_NS = 1000;
/** The coarsest that a copy's times are taken to be cut: to milliseconds. */
export const COARSEST_COPY_NS = 1e6;
/** A copy's bearings may be cut to whole degrees, or to tenths and so on down to this. */
const SAME_BEARING_DEG = 1e-4;

/** The largest power of ten from `finest` to `coarsest` of which the value is a multiple, or else `finest`. */
function roundingOf(value: number, finest: number, coarsest: number): number {
  for (let step = coarsest; step > 2 * finest; step /= 10) {
    if (Math.abs(value / step - Math.round(value / step)) < 1e-9) return step;
  }
  return finest;
}

/** Whether one value could be the other one, cut or rounded to fewer digits. */
function agree(a: number, b: number, finest: number, coarsest: number): boolean {
  const difference = Math.abs(a - b);
  if (!(difference < coarsest)) return false;
  // Values one whole step apart differ, even if the subtraction has rounded down.
  return difference < (1 - 1e-6) * Math.max(roundingOf(a, finest, coarsest), roundingOf(b, finest, coarsest));
}

/** Whether two reports of one sensor are copies of one measurement. The times count from the same second; NaN is none. */
export function isSameReport(aNs: number, aDeg: number, bNs: number, bDeg: number): boolean {
  const [isTimeless, lacksBearing] = [Number.isNaN(aNs) && Number.isNaN(bNs), Number.isNaN(aDeg + bDeg)];
  if (!isTimeless && !agree(aNs, bNs, SAME_TIME_NS, COARSEST_COPY_NS)) return false;
  if (lacksBearing) return true;
  const turns = Math.round((aDeg - bDeg) / 360);
  return agree(aDeg - 360 * turns, bDeg, SAME_BEARING_DEG, 1);
}

/** The same for two of a reader's rows. */
export function isSameRow({ epochS, ns, bearingDeg }: Omit<RowColumns, 'optional'>, a: number, b: number): boolean {
  const aNs = ns[a] === NO_TIME ? NaN : ns[a];
  const bNs = ns[b] === NO_TIME ? NaN : ns[b] + (epochS[b] - epochS[a]) * NS_PER_S;
  return isSameReport(aNs, bearingDeg[a], bNs, bearingDeg[b]);
}

/** Whether a time has more digits than that of its copy. */
export function isFinerTime(ns: number, copyNs: number): boolean {
  return roundingOf(ns, 1, COARSEST_COPY_NS) < roundingOf(copyNs, 1, COARSEST_COPY_NS);
}

/**
 * Applies `change` to sorted blocks in such a way that it sees any two rows together whose times are within `withinS`.
 * The last rows of each block are held back and go through it again with the next, so it must be harmless to repeat.
 */
export async function* acrossBlocks<Block extends ColumnBlock>(
  sorted: AsyncIterable<Block>,
  time: NumberName<Block>,
  withinS: number,
  change: (block: Block) => Block,
): AsyncGenerator<Block, void> {
  let held: Block | undefined;
  for await (const next of sorted) {
    const isApart = held && (next[time] as NumberColumn)[0] - (held[time] as NumberColumn)[held.count - 1] > withinS;
    // Joining copies every row, and is seldom needed.
    if (isApart) yield held!;
    const block = change(held && !isApart ? concatRows([held, next]) : next);
    const timeS = block[time] as NumberColumn;
    const end = firstNotBelow(timeS, timeS[block.count - 1] - withinS, 0, block.count);
    if (end > 0) yield sliceRows(block, 0, end);
    held = sliceRows(block, end);
  }
  if (held?.count) yield held;
}

export interface RepeatRule<Block> {
  /** The column by which the rows are sorted. */
  readonly time: NumberName<Block>;
  /** The most by which a repeat's time differs. */
  readonly withinS: number;
  /** Only rows that agree in this column are compared. */
  readonly source?: NumberName<Block>;
  readonly isRepeat: (block: Block, earlier: number, later: number) => boolean;
  /** By default the earlier of the two is kept. */
  readonly keepsLater?: (block: Block, earlier: number, later: number) => boolean;
  readonly onRepeat?: () => void;
}

/** Sorting puts a repeat next to its twin, or nearly. The limit keeps a flood at one instant from taking quadratic time. */
const MAX_COMPARISONS = 16;

function withoutRepeats<Block extends ColumnBlock>(block: Block, rule: RepeatRule<Block>): Block {
  const { withinS, isRepeat, keepsLater, onRepeat } = rule;
  const timeS = block[rule.time] as NumberColumn;
  const source = rule.source && (block[rule.source] as NumberColumn);
  const isDropped = new Uint8Array(block.count);
  // Chains the rows of each source, from the last to the first.
  const [lastOf, previous] = [[] as number[], new Int32Array(block.count)];
  let dropped = 0;
  for (let row = 0; row < block.count; row++) {
    const chain = source ? source[row] : 0;
    previous[row] = lastOf[chain] ?? -1;
    lastOf[chain] = row;
    for (let earlier = previous[row], left = MAX_COMPARISONS; earlier >= 0 && left-- > 0; earlier = previous[earlier]) {
      if (timeS[row] - timeS[earlier] > withinS) break;
      if (isDropped[earlier] || !isRepeat(block, earlier, row)) continue;
      const loser = keepsLater?.(block, earlier, row) ? earlier : row;
      if (loser === row) lastOf[chain] = previous[row];
      isDropped[loser] = 1;
      dropped++;
      onRepeat?.();
      break;
    }
  }
  return dropped > 0 ? filterRows(block, (row) => !isDropped[row]) : block;
}

/** Leaves one of each set of repeated rows. */
export function dropRepeats<Block extends ColumnBlock>(
  sorted: AsyncIterable<Block>,
  rule: RepeatRule<Block>,
): AsyncGenerator<Block, void> {
  return acrossBlocks(sorted, rule.time, rule.withinS, (block) => withoutRepeats(block, rule));
}
