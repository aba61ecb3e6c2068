// The normal equations of a stretch map. They include the clocks and the overall stretch, which are correlated with it.
import { Projection } from '../../engine/reference/accumulate-projection.js';
import { gridProjection, walkPath, type MapGrid } from '../../engine/stretch-map.js';
import type { SumsPlan, WeightedStrokes } from '../../engine/sums.js';
import { MAX_REPORTS_PER_STROKE } from '../../model/limits.js';
import type { Position } from '../../model/sensor.js';
import { SymmetricMatrix } from '../../math/cholesky.js';

/**
 * The unknowns are the nodes, the sensors' clocks, then the stretch. A step x changes chi-square by x' matrix x - 2
 * right' x.
 */
export interface MapSums {
  readonly matrix: SymmetricMatrix;
  readonly right: Float64Array;
}

/** Sums each cross-validation fold separately. Stroke `k` goes to fold `k % folds`. */
export function sumMap(
  grid: MapGrid,
  sensors: readonly Position[],
  plan: SumsPlan,
  batch: WeightedStrokes,
  folds: number,
): MapSums[] {
  const { strokes, residuals, weight } = batch;
  const { start, sensor } = strokes.reports;
  const nodes = grid.columns * grid.rows;
  const size = nodes + sensors.length + 1;
  const sums = Array.from({ length: folds }, () => ({
    matrix: new SymmetricMatrix(size),
    right: new Float64Array(size),
  }));
  const project = gridProjection(grid);
  const origins = sensors.map(project);
  const projection = new Projection(plan, MAX_REPORTS_PER_STROKE);
  const rows = new SparseRows(size);
  const add = (unknown: number, value: number): void => rows.add(unknown, value);

  for (let k = 0; k < strokes.count; k++) {
    if (weight[k] === 0) continue;
    projection.load(batch, k);
    const place = project({ lat: strokes.lat[k], lon: strokes.lon[k] });
    rows.clear();
    for (let i = start[k]; i < start[k + 1]; i++) {
      const measurement = 2 * (i - start[k]);
      const travelUs = residuals.distanceM[i] * plan.usPerM;
      if (projection.perSigma[measurement] === 0) continue;
      walkPath(grid, origins[sensor[i]], place, add);
      rows.add(nodes + sensor[i], 1 / travelUs);
      rows.add(size - 1, 1);
      rows.end(measurement, travelUs * projection.perSigma[measurement]);
    }
    rows.addTo(sums[k % folds], projection, weight[k]);
  }
  for (const { matrix } of sums) {
    for (let i = 0; i < size; i++) for (let j = 0; j <= i; j++) matrix.add(i, j, matrix.entries[j * matrix.stride + i]);
  }
  return sums;
}

/** One stroke's Jacobian: a sparse row for each arrival time, divided by its sigma. */
class SparseRows {
  private unknowns: Int32Array;
  private values: Float64Array;
  private scaled: Float64Array;
  private length = 0;
  /** Each unknown's latest index in `unknowns`, so that repeated terms in a row are merged. */
  private readonly slots: Int32Array;
  private starts = [0];
  private measurements: number[] = [];

  constructor(private readonly size: number) {
    this.unknowns = new Int32Array(size);
    this.values = new Float64Array(size);
    this.scaled = new Float64Array(size);
    this.slots = new Int32Array(size);
  }

  clear(): void {
    this.length = 0;
    this.starts = [0];
    this.measurements = [];
  }

  add(unknown: number, value: number): void {
    const slot = this.slots[unknown];
    if (slot >= this.starts[this.starts.length - 1] && slot < this.length && this.unknowns[slot] === unknown) {
      this.values[slot] += value;
      return;
    }
    this.slots[unknown] = this.length;
    this.unknowns[this.length] = unknown;
    this.values[this.length++] = value;
  }

  end(measurement: number, scale: number): void {
    for (let n = this.starts[this.starts.length - 1]; n < this.length; n++) this.values[n] *= scale;
    this.starts.push(this.length);
    this.measurements.push(measurement);
    if (this.length + this.size <= this.values.length) return;
    const [unknowns, values] = [this.unknowns, this.values];
    (this.unknowns = new Int32Array(2 * values.length)).set(unknowns);
    (this.values = new Float64Array(2 * values.length)).set(values);
    this.scaled = new Float64Array(2 * values.length);
  }

  /**
   * Adds each product on only one side of the diagonal, whichever lies along the row: that is twice as fast as sorting
   * the indices. `sumMap` adds the two sides at the end.
   */
  addTo({ matrix: { entries, stride }, right }: MapSums, projection: Projection, weight: number): void {
    const { unknowns, values, scaled, starts, measurements } = this;

    for (let a = 0; a < measurements.length; a++) {
      for (let b = 0; b <= a; b++) {
        const entry = (a === b ? weight / 2 : weight) * projection.at(measurements[a], measurements[b]);
        for (let q = starts[b]; q < starts[b + 1]; q++) scaled[q] = entry * values[q];
      }
      const end = starts[a + 1];
      for (let p = starts[a]; p < end; p++) {
        const value = values[p];
        const row = unknowns[p] * stride;
        right[unknowns[p]] += weight * value * projection.residual[measurements[a]];
        for (let q = 0; q < end; q++) entries[row + unknowns[q]] += value * scaled[q];
      }
    }
  }
}
