// Counts and shifts on a grid of latitude and longitude, which coarsens as the strokes spread.
import type { CatalogueColumns } from '../catalogue/batch.js';
import { sum } from '../math/statistics.js';
import { wrap180 } from '../model/units.js';
import type { Region } from './result.js';

/** Entries of a cell's sums. The first two count the strokes that only the first, or only the second catalogue has. */
export const Sum = { matched: 2, east: 3, north: 4, squares: 5 } as const;
const SUMS = 6;

/** A power of two, so that cells merge exactly and whole degrees are edges. */
const FINEST_DEG = 1 / 64;
const MAX_CELLS = 1 << 12;
/** The final grid has at most this many cells for nine strokes in ten. A few are always located far away. */
const MAIN_CELLS = 48;
/** And those cells have at least this many strokes on average, or their means would be noise. */
const LEAST_STROKES = 30;

const total = (sums: Float64Array): number => sums[0] + sums[1] + sums[Sum.matched];

export class RegionGrid {
  private cells = new Map<number, Float64Array>();
  cellDeg: number;

  /** With `fixedDeg` the grid never coarsens. */
  constructor(private readonly fixedDeg?: number) {
    this.cellDeg = fixedDeg ?? FINEST_DEG;
  }

  sumsAt({ lat, lon }: CatalogueColumns, k: number): Float64Array {
    while (this.cells.size > MAX_CELLS && !this.fixedDeg) this.coarsen();
    return this.cell(this.keyOf(lat[k], lon[k]));
  }

  /** Settles `cellDeg`, and returns the cells that have strokes. */
  finish(): Region[] {
    while (!this.fixedDeg && this.isTooFine()) this.coarsen();
    return [...this.cells]
      .sort(([a], [b]) => a - b)
      .map(([key, [onlyFirst, onlySecond, matched, east, north, squares]]) => {
        const variance = (squares - (east ** 2 + north ** 2) / matched) / (matched - 1);
        return {
          ...this.middleOf(key),
          ...{ matched, onlyFirst, onlySecond },
          meanShift: matched > 0 ? { eastM: east / matched, northM: north / matched } : null,
          standardErrorM: matched > 1 ? Math.sqrt(Math.max(0, variance) / matched) : null,
        };
      });
  }

  /** Cells from the equator to a pole, with one to spare. Keys count from the south-west. */
  private get half(): number {
    return Math.ceil(90 / this.cellDeg) + 1;
  }

  private keyOf(lat: number, lon: number): number {
    const { cellDeg, half } = this;
    return (Math.floor(lat / cellDeg) + half) * 4 * half + Math.floor(wrap180(lon) / cellDeg) + 2 * half;
  }

  private middleOf(key: number): { lat: number; lon: number } {
    const { cellDeg, half } = this;
    const [row, column] = [Math.floor(key / (4 * half)) - half, (key % (4 * half)) - 2 * half];
    return { lat: (row + 0.5) * cellDeg, lon: (column + 0.5) * cellDeg };
  }

  private cell(key: number): Float64Array {
    let sums = this.cells.get(key);
    if (!sums) this.cells.set(key, (sums = new Float64Array(SUMS)));
    return sums;
  }

  private isTooFine(): boolean {
    const counts = [...this.cells.values()].map(total).sort((a, b) => b - a);
    const all = sum(counts);
    let main = 0;
    for (let seen = 0; seen < 0.9 * all;) seen += counts[main++];
    return this.cellDeg < 16 && main > Math.min(MAIN_CELLS, Math.max(4, all / LEAST_STROKES));
  }

  private coarsen(): void {
    const fine = [...this.cells].map(([key, sums]) => ({ ...this.middleOf(key), sums }));
    this.cells = new Map();
    this.cellDeg *= 2;
    for (const { lat, lon, sums } of fine)
      this.cell(this.keyOf(lat, lon)).forEach((_, i, cell) => (cell[i] += sums[i]));
  }
}
