// What a first reading of a catalogue shows: where its rows lie in time, how fine its times are, and what a row is.
import { sortBlocks, type Piece } from '../../formats/order/sort.js';
import { NS_PER_S } from '../../model/units.js';
import type { CatalogueBatch } from '../batch.js';

/** One batch of a file. */
export interface Span extends Piece {
  /** The index of the file. */
  readonly rank: number;
  /** No stroke of this batch or of a later one of its file lies before this. */
  firstKey: number;
  /** Its strokes are held, or its file is open, up to this time. */
  endS: number;
}

/** The strokes of one flash come at most this far apart. */
const SAME_FLASH = { seconds: 1, degrees: 0.1 };

export class Survey {
  /** The files' batches in the order in which they were read. */
  readonly spans: Span[] = [];
  /** For each file, its rows with a time, and the largest power of ten of nanoseconds, up to a second, that divides them all. */
  readonly times: { count: number; stepNs: number }[] = [];
  /** Rows that have a multiplicity above 1, and those among them with no other stroke of their flash beside them. */
  private multiples = 0;
  private loneMultiples = 0;
  /** Every flash has at least one stroke, so a ground stroke with no multiplicity is no flash. */
  private hasPlainStrokes = false;

  add(strokes: CatalogueBatch): Span {
    const { count, orderS, timeNs, lat, cloud, multiplicity } = strokes;
    const span = { rank: strokes.file[0], firstKey: Infinity, endS: -Infinity };
    const times = (this.times[span.rank] ??= { count: 0, stepNs: NS_PER_S });
    for (let k = 0; k < count; k++) {
      if (orderS[k] < span.firstKey && orderS[k] > -Infinity) span.firstKey = orderS[k];
      if (orderS[k] > span.endS) span.endS = orderS[k];
      if (Number.isNaN(timeNs[k])) continue;
      times.count++;
      while (times.stepNs > 1 && timeNs[k] % times.stepNs !== 0) times.stepNs /= 10;
      this.hasPlainStrokes ||= !(multiplicity[k] >= 1) && cloud[k] !== 1 && !Number.isNaN(lat[k]);
    }
    this.spans.push(span);
    if (!this.hasPlainStrokes) this.countMultiples(sortBlocks([strokes], ['orderS']));
    return span;
  }

  /** Some lists of strokes give each one its flash's multiplicity, or its number within the flash. */
  private countMultiples({ count, orderS, lat, lon, cloud, multiplicity }: CatalogueBatch): void {
    const hasNeighbour = (k: number, step: number): boolean => {
      for (
        let j = k + step;
        Math.abs(orderS[j] - orderS[k]) <= SAME_FLASH.seconds && Math.abs(j - k) < 100;
        j += step
      ) {
        const isNear = Math.hypot(lat[j] - lat[k], lon[j] - lon[k]) < SAME_FLASH.degrees;
        if (isNear && cloud[j] !== 1 && (orderS[j] !== orderS[k] || lat[j] !== lat[k])) return true;
      }
      return false;
    };
    for (let k = 0; k < count; k++) {
      if (!(multiplicity[k] > 1)) continue;
      this.multiples++;
      if (!hasNeighbour(k, -1) && !hasNeighbour(k, 1)) this.loneMultiples++;
    }
  }

  get rowsAreFlashes(): boolean {
    return !this.hasPlainStrokes && 2 * this.loneMultiples > this.multiples;
  }

  /** The spans in the order in which a merge reads them. */
  schedule(): Span[] {
    const { spans } = this;
    for (let i = spans.length - 2; i >= 0; i--) {
      const [span, next] = [spans[i], spans[i + 1]];
      if (next.rank !== span.rank) continue;
      span.firstKey = Math.min(span.firstKey, next.firstKey);
      span.endS = Math.max(span.endS, next.firstKey);
    }
    return spans.toSorted((a, b) => a.firstKey - b.firstKey);
  }
}
