// The sums of a calibration pass. A time's row of J is -1 in its clock's column, and a bearing's is its harmonics, so
// each pair of measurements adds one entry of R times the outer product of their rows.
import { MAX_HARMONICS, MAX_REPORTS_PER_STROKE } from '../../model/limits.js';
import { columnCount, DIRECTIONS_PER_BLOCK } from '../sums.js';
import type { Accumulator, Sums, SumsPlan, WeightedStrokes } from '../sums.js';
import { Projection } from './accumulate-projection.js';

const MAX_WIDTH = 2 + 2 * MAX_HARMONICS;

export class ReferenceAccumulator implements Accumulator {
  private readonly columns: number;
  private readonly groups: number;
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
    this.sums = {
      normal: new Float64Array(this.columns ** 2),
      coupling: new Float64Array(this.groups ** 2),
      squares: new Float64Array(this.groups),
    };
  }

  add(batch: WeightedStrokes): void {
    const { strokes, residuals, weight, block } = batch;
    for (let k = 0; k < strokes.count; k++) {
      if (weight[k] === 0) continue;
      const first = strokes.reports.start[k];
      const count = strokes.reports.start[k + 1] - first;
      this.projection.load(batch, k);
      for (let i = 0; i < count; i++) {
        this.setRow(i, block[first + i], residuals.azimuthDeg[first + i]);
        this.byStretch[2 * i] = -this.projection.perSigma[2 * i] * residuals.distanceM[first + i] * this.plan.usPerM;
        this.byStretch[2 * i + 1] = 0;
      }
      this.projection.project(this.byStretch);
      this.addCorner(weight[k]);
      for (let i = 0; i < count; i++) {
        this.addBorder(i, block[first + i], weight[k]);
        this.addPair(i, i, block[first + i], block[first + i], weight[k] / 2);
        for (let j = i + 1; j < count; j++) this.addPair(i, j, block[first + i], block[first + j], weight[k]);
      }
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

  /** The stretch with itself and with the residual. */
  private addCorner(weight: number): void {
    const { projection, byStretch, columns } = this;
    const at = (columns - 2) * (columns + 1);
    this.sums.normal[at] += (weight / 2) * projection.dot(byStretch, byStretch);
    this.sums.normal[at + 1] += weight * projection.dot(byStretch, projection.residual);
  }

  /** A report with the stretch and with the residual. */
  private addBorder(i: number, block: number, weight: number): void {
    const { rows, byStretch, columns } = this;
    const { normal, squares } = this.sums;
    const { residual } = this.projection;
    const first = this.plan.firstColumn[block];
    for (let c = 0; c < this.plan.firstColumn[block + 1] - first; c++) {
      const m = c === 0 ? 2 * i : 2 * i + 1;
      const entry = weight * rows[i * MAX_WIDTH + c];
      normal[(columns - 2) * columns + first + c] += entry * byStretch[m];
      normal[(columns - 1) * columns + first + c] += entry * residual[m];
    }
    squares[2 * block] += weight * residual[2 * i] ** 2;
    squares[2 * block + 1] += weight * residual[2 * i + 1] ** 2;
  }

  private addPair(i: number, j: number, blockI: number, blockJ: number, weight: number): void {
    const { rows, projection, columns } = this;
    const { normal, coupling } = this.sums;
    const { firstColumn } = this.plan;
    const widthI = firstColumn[blockI + 1] - firstColumn[blockI];
    const widthJ = firstColumn[blockJ + 1] - firstColumn[blockJ];
    const rowJ = j * MAX_WIDTH;
    for (let kind = 0; kind < 2; kind++) {
      if (projection.perSigma[2 * i + kind] === 0) continue;
      const withTime = projection.at(2 * i + kind, 2 * j);
      const withBearing = projection.at(2 * i + kind, 2 * j + 1);
      const pair = (2 * blockI + kind) * this.groups + 2 * blockJ;
      coupling[pair] += weight * withTime * withTime;
      coupling[pair + 1] += weight * withBearing * withBearing;
      for (let c = kind; c < (kind === 0 ? 1 : widthI); c++) {
        const entry = weight * rows[i * MAX_WIDTH + c];
        const at = (firstColumn[blockI] + c) * columns + firstColumn[blockJ];
        normal[at] += entry * withTime * rows[rowJ];
        const factor = entry * withBearing;
        for (let d = 1; d < widthJ; d++) normal[at + d] += factor * rows[rowJ + d];
      }
    }
  }
}
