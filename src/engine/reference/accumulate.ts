// The sums of a calibration pass. A time's row of J is -1 in its clock's column, and a bearing's is its harmonics, so
// each pair of measurements adds one entry of R times the outer product of their rows.
import { MAX_HARMONICS, MAX_REPORTS_PER_STROKE } from '../../model/limits.js';
import { columnCount, DIRECTIONS_PER_BLOCK, tilesOf } from '../sums.js';
import type { Accumulator, Sums, SumsPlan, WeightedStrokes } from '../sums.js';
import { Projection } from './accumulate-projection.js';

const MAX_WIDTH = 2 + 2 * MAX_HARMONICS;

export class ReferenceAccumulator implements Accumulator {
  private readonly columns: number;
  private readonly groups: number;
  private readonly tileAt: Uint32Array;
  private readonly sums: Sums;
  private readonly projection: Projection;
  /** For each report of the stroke, J's entries in its block: the time's first, then the bearing's. */
  private readonly rows = new Float64Array(MAX_REPORTS_PER_STROKE * MAX_WIDTH);
  /** R times J's column for the stretch. */
  private readonly byStretch = new Float64Array(2 * MAX_REPORTS_PER_STROKE);

  constructor(private readonly plan: SumsPlan) {
    this.columns = columnCount(plan);
    this.groups = plan.perSigma.length;
    this.projection = new Projection(plan, MAX_REPORTS_PER_STROKE);
    const tiles = tilesOf(plan);
    this.tileAt = tiles.tileAt;
    this.sums = {
      normal: new Float64Array(tiles.length),
      coupling: new Float64Array(this.groups ** 2),
      squares: new Float64Array(this.groups),
    };
  }

  add(batch: WeightedStrokes): void {
    const { strokes, residuals, weight, matrixWeight = weight, kindFactor } = batch;
    const { projection, byStretch, columns } = this;
    const { normal } = this.sums;
    for (let k = 0; k < strokes.count; k++) {
      if (weight[k] === 0) continue;
      const first = strokes.reports.start[k];
      const blocks = batch.block.subarray(first, strokes.reports.start[k + 1]);
      projection.load(batch, k);
      this.addCoupling(blocks, weight[k], matrixWeight[k]);
      if (kindFactor) projection.load(batch, k, kindFactor[2 * k], kindFactor[2 * k + 1]);
      blocks.forEach((block, i) => {
        this.setRow(i, block, residuals.azimuthDeg[first + i]);
        byStretch[2 * i] = -projection.perSigma[2 * i] * residuals.distanceM[first + i] * this.plan.usPerM;
        byStretch[2 * i + 1] = 0;
      });
      projection.project(byStretch);
      normal[columns - 2] += (matrixWeight[k] / 2) * projection.dot(byStretch, byStretch);
      normal[2 * columns - 2] += weight[k] * projection.dot(byStretch, projection.residual);
      normal[2 * columns - 1] += (weight[k] / 2) * projection.dot(projection.residual, projection.residual);
      blocks.forEach((block, i) => {
        this.addBorder(0, i, block, byStretch, matrixWeight[k]);
        this.addBorder(columns, i, block, projection.residual, weight[k]);
        for (let j = 0; j < blocks.length && matrixWeight[k] > 0; j++) {
          if (blocks[j] <= block) this.addPair(i, j, block, blocks[j], matrixWeight[k] / (blocks[j] < block ? 1 : 2));
        }
      });
    }
  }

  finish(): Sums {
    return this.sums;
  }

  private setRow(i: number, block: number, azimuthDeg: number): void {
    const { rows, plan, projection } = this;
    const whole = Math.floor(azimuthDeg);
    const at = block * DIRECTIONS_PER_BLOCK + 2 * whole;
    const sinX = plan.directions[at] + (azimuthDeg - whole) * (plan.directions[at + 2] - plan.directions[at]);
    const cosX = plan.directions[at + 1] + (azimuthDeg - whole) * (plan.directions[at + 3] - plan.directions[at + 1]);
    const row = i * MAX_WIDTH;
    rows[row] = -projection.perSigma[2 * i];
    rows[row + 1] = projection.perSigma[2 * i + 1];
    const width = plan.firstColumn[block + 1] - plan.firstColumn[block];
    for (let c = 2, sin = 0, cos = rows[row + 1]; c < width; c += 2) {
      rows[row + c] = sin * cosX + cos * sinX;
      rows[row + c + 1] = cos = cos * cosX - sin * sinX;
      sin = rows[row + c];
    }
  }

  private addCoupling(blocks: Uint16Array, weight: number, matrixWeight: number): void {
    const { projection, sums } = this;
    for (let m = 0; m < projection.size; m++) {
      const group = 2 * blocks[m >> 1] + (m & 1);
      sums.squares[group] += weight * projection.residual[m] ** 2;
      for (let n = m & ~1; n < projection.size; n++) {
        const share = n >> 1 === m >> 1 ? matrixWeight / 2 : matrixWeight;
        sums.coupling[group * this.groups + 2 * blocks[n >> 1] + (n & 1)] += share * projection.at(m, n) ** 2;
      }
    }
  }

  /** A report with the stretch or with the residual, whose row starts `at`. */
  private addBorder(at: number, i: number, block: number, values: Float64Array, weight: number): void {
    const first = this.plan.firstColumn[block];
    for (let c = 0; c < this.plan.firstColumn[block + 1] - first; c++) {
      this.sums.normal[at + first + c] += weight * this.rows[i * MAX_WIDTH + c] * values[c === 0 ? 2 * i : 2 * i + 1];
    }
  }

  private addPair(i: number, j: number, blockI: number, blockJ: number, weight: number): void {
    const { rows, projection } = this;
    const { normal } = this.sums;
    const { firstColumn } = this.plan;
    const widthI = firstColumn[blockI + 1] - firstColumn[blockI];
    const widthJ = firstColumn[blockJ + 1] - firstColumn[blockJ];
    const rowJ = j * MAX_WIDTH;
    const tile = this.tileAt[(blockI * (blockI + 1)) / 2 + blockJ];
    for (let kind = 0; kind < 2; kind++) {
      const withTime = projection.at(2 * i + kind, 2 * j);
      const withBearing = projection.at(2 * i + kind, 2 * j + 1);
      for (let c = kind; c < (kind === 0 ? 1 : widthI); c++) {
        const entry = weight * rows[i * MAX_WIDTH + c];
        const at = tile + c * widthJ;
        normal[at] += entry * withTime * rows[rowJ];
        const factor = entry * withBearing;
        for (let d = 1; d < widthJ; d++) normal[at + d] += factor * rows[rowJ + d];
      }
    }
  }
}
