// The sums of a calibration pass. A time's row of J is -1 in its clock's column, and a bearing's is its harmonics, so
// each pair of measurements adds one entry of R times the outer product of their rows.
import { MAX_HARMONICS, MAX_REPORTS_PER_STROKE } from '../../model/limits.js';
import { columnCount, DIRECTIONS_PER_SEGMENT, FAULT_COLUMNS, tilesOf } from '../sums.js';
import type { Accumulator, Sums, SumsPlan, WeightedStrokes } from '../sums.js';
import { Projection } from './accumulate-projection.js';

const MAX_WIDTH = 2 + FAULT_COLUMNS + 2 * MAX_HARMONICS;

export class ReferenceAccumulator implements Accumulator {
  private readonly columns: number;
  private readonly groups: number;
  private readonly tileAt: Uint32Array;
  private readonly sums: Sums;
  private projection!: Projection;
  /** For each report of the stroke, J's entries in its segment. */
  private readonly rows = new Float64Array(MAX_REPORTS_PER_STROKE * MAX_WIDTH);
  /** R times J's column for the stretch. */
  private readonly byStretch = new Float64Array(2 * MAX_REPORTS_PER_STROKE);

  constructor(private readonly plan: SumsPlan) {
    this.columns = columnCount(plan);
    this.groups = plan.perSigma.length;
    const tiles = tilesOf(plan);
    this.tileAt = tiles.tileAt;
    this.sums = {
      normal: new Float64Array(tiles.length),
      coupling: new Float64Array(this.groups ** 2),
      squares: new Float64Array(this.groups),
    };
  }

  add(batch: WeightedStrokes): void {
    const { strokes, residuals, weight, matrixWeight = weight, kindFactor, faultRows } = batch;
    this.projection = new Projection(this.plan, batch);
    const { projection, byStretch, columns } = this;
    const { normal } = this.sums;
    for (let k = 0; k < strokes.count; k++) {
      if (weight[k] === 0) continue;
      const first = strokes.reports.start[k];
      const segments = batch.segment.subarray(first, strokes.reports.start[k + 1]);
      projection.load(k);
      this.addCoupling(segments, weight[k], matrixWeight[k]);
      if (kindFactor) projection.load(k, kindFactor[2 * k], kindFactor[2 * k + 1]);
      segments.forEach((segment, i) => {
        this.setRow(i, segment, residuals.azimuthDeg[first + i], faultRows?.subarray(FAULT_COLUMNS * (first + i)));
        byStretch[2 * i] = -projection.perSigma[2 * i] * residuals.distanceM[first + i] * this.plan.usPerM;
        byStretch[2 * i + 1] = 0;
      });
      projection.project(byStretch);
      normal[columns - 2] += (matrixWeight[k] / 2) * projection.dot(byStretch, byStretch);
      normal[2 * columns - 2] += weight[k] * projection.dot(byStretch, projection.residual);
      normal[2 * columns - 1] += (weight[k] / 2) * projection.dot(projection.residual, projection.residual);
      segments.forEach((segment, i) => {
        this.addBorder(0, i, segment, byStretch, matrixWeight[k]);
        this.addBorder(columns, i, segment, projection.residual, weight[k]);
        for (let j = 0; j < segments.length && matrixWeight[k] > 0; j++) {
          if (segments[j] <= segment)
            this.addPair(i, j, segment, segments[j], matrixWeight[k] / (segments[j] < segment ? 1 : 2));
        }
      });
    }
  }

  finish(): Sums {
    return this.sums;
  }

  private setRow(i: number, segment: number, azimuthDeg: number, faultRow?: Float64Array): void {
    const { rows, plan, projection } = this;
    const whole = Math.floor(azimuthDeg);
    const at = segment * DIRECTIONS_PER_SEGMENT + 2 * whole;
    const sinX = plan.directions[at] + (azimuthDeg - whole) * (plan.directions[at + 2] - plan.directions[at]);
    const cosX = plan.directions[at + 1] + (azimuthDeg - whole) * (plan.directions[at + 3] - plan.directions[at + 1]);
    const row = i * MAX_WIDTH;
    rows[row] = -projection.perSigma[2 * i];
    rows[row + 1] = projection.perSigma[2 * i + 1];
    const width = plan.firstColumn[segment + 1] - plan.firstColumn[segment];
    const harmonics = plan.firstHarmonic[segment];
    for (let c = 2; c < harmonics; c++) rows[row + c] = projection.perSigma[2 * i + (c & 1)] * faultRow![c - 2];
    for (let c = harmonics, sin = 0, cos = rows[row + 1]; c < width; c += 2) {
      rows[row + c] = sin * cosX + cos * sinX;
      rows[row + c + 1] = cos = cos * cosX - sin * sinX;
      sin = rows[row + c];
    }
  }

  private addCoupling(segments: Uint16Array, weight: number, matrixWeight: number): void {
    const { projection, sums } = this;
    for (let m = 0; m < projection.size; m++) {
      const group = 2 * segments[m >> 1] + (m & 1);
      sums.squares[group] += weight * projection.residual[m] ** 2;
      for (let n = m & ~1; n < projection.size; n++) {
        const share = n >> 1 === m >> 1 ? matrixWeight / 2 : matrixWeight;
        sums.coupling[group * this.groups + 2 * segments[n >> 1] + (n & 1)] += share * projection.at(m, n) ** 2;
      }
    }
  }

  /** 0 if a segment's column belongs to the time, and 1 for the bearing. */
  private kindOf(segment: number, column: number): number {
    return column < this.plan.firstHarmonic[segment] ? column & 1 : 1;
  }

  /** A report with the stretch or with the residual, whose row starts `at`. */
  private addBorder(at: number, i: number, segment: number, values: Float64Array, weight: number): void {
    const first = this.plan.firstColumn[segment];
    for (let c = 0; c < this.plan.firstColumn[segment + 1] - first; c++) {
      this.sums.normal[at + first + c] +=
        weight * this.rows[i * MAX_WIDTH + c] * values[2 * i + this.kindOf(segment, c)];
    }
  }

  private addPair(i: number, j: number, segmentI: number, segmentJ: number, weight: number): void {
    const { rows, projection } = this;
    const { normal } = this.sums;
    const { firstColumn } = this.plan;
    const widthI = firstColumn[segmentI + 1] - firstColumn[segmentI];
    const widthJ = firstColumn[segmentJ + 1] - firstColumn[segmentJ];
    const rowJ = j * MAX_WIDTH;
    const tile = this.tileAt[(segmentI * (segmentI + 1)) / 2 + segmentJ];
    for (let c = 0; c < widthI; c++) {
      const m = 2 * i + this.kindOf(segmentI, c);
      const entry = weight * rows[i * MAX_WIDTH + c];
      const withTime = entry * projection.at(m, 2 * j);
      const withBearing = entry * projection.at(m, 2 * j + 1);
      for (let d = 0; d < widthJ; d++) {
        normal[tile + c * widthJ + d] += (this.kindOf(segmentJ, d) ? withBearing : withTime) * rows[rowJ + d];
      }
    }
  }
}
