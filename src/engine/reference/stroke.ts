import type { ReportBatch } from '../../model/reports/reports.js';
import { Rejected } from '../../model/strokes.js';
import { NS_PER_S, RAD_PER_DEG } from '../../model/units.js';
import type { Network, Station } from '../network.js';
import { FAR_SIGMA_NS, SLACK_NS } from '../tolerances.js';
import { BEARING_FADE_M } from '../../geodesy/tolerances.js';
import { PathGeometry } from '../../geodesy/path.js';
import { EcefPoint } from '../../geodesy/ecef-point.js';
import { ELLIPSOIDS } from '../../geodesy/earth.js';

/**
 * One report, calibrated, and its path to the position last linearised. Times are ranges: the metres that the signal
 * travels in that time.
 */
export class Row extends PathGeometry {
  sensor = 0;
  point!: EcefPoint;
  hasTime = false;
  hasBearing = false;
  timeNs = NaN;
  /** Counted from the stroke's `originNs`. */
  rangeM = 0;
  /** What the map adds to the path. */
  delayM = 0;
  sinBearing = 0;
  cosBearing = 1;
  /** What the corrected bearing gains, beyond half a turn, if the stroke lies in the opposite direction. */
  reverseShiftRad = 0;
  /** The report's own, or else its station's. */
  sigmaTimeUs = 0;
  sigmaAngleDeg = 0;
  /** One over the variance; 0 where not measured, not used by the method, or dropped. */
  timeWeight = 0;
  bearingWeight = 0;
  /** The same before any measurement was dropped. */
  givenTimeWeight = 0;
  givenBearingWeight = 0;
  /** `Rejected` bits. */
  dropped = 0;
  /** Measured less predicted, in metres and radians. */
  rangeResidual = 0;
  bearingResidual = 0;
}

/** The stroke being located. One object serves a whole batch. */
export class Stroke {
  /** The first `count` are in use. */
  readonly rows: Row[] = [];
  count = 0;
  heightM = 0;
  originNs = 0;
  /** Whether the stroke is held at `known`, with only its impact time fitted. */
  fixedPosition = false;
  readonly known: EcefPoint;
  readonly metresPerNs: number;
  /** `SLACK_NS` as a range. */
  readonly slackM: number;
  // The measurements in the fit.
  times = 0;
  bearings = 0;
  sensors = 0;
  // The measurements that are dropped, and the sky waves among them.
  drops = 0;
  skyWaves = 0;
  isRestarted = false;
  /** How often the residuals have been computed since this was last reset. */
  evaluations = 0;

  constructor(readonly network: Network) {
    this.known = new EcefPoint(ELLIPSOIDS[network.earth]);
    this.metresPerNs = network.speed / (1 + network.stretch) / NS_PER_S;
    this.slackM = SLACK_NS * this.metresPerNs * network.scale;
  }

  get dof(): number {
    return this.times + this.bearings - (this.times > 0 ? 1 : 0) - (this.fixedPosition ? 0 : 2);
  }

  load(reports: ReportBatch, k: number): void {
    const { stations, path, scale } = this.network;
    const first = reports.start[k];
    this.count = reports.start[k + 1] - first;
    this.heightM = (path === 'line-of-sight' && reports.sourceHeightM?.[k]) || 0;
    const knownLat = reports.knownLat?.[k] ?? NaN;
    this.isRestarted = false;
    this.fixedPosition = !Number.isNaN(knownLat);
    if (this.fixedPosition) this.known.setGeodetic(knownLat, reports.knownLon?.[k] ?? NaN, this.heightM);
    while (this.rows.length < this.count) this.rows.push(new Row(path, BEARING_FADE_M * scale));

    for (let i = 0; i < this.count; i++) {
      const row = this.rows[i];
      const timeNs = reports.timeNs[first + i];
      const bearingDeg = reports.bearingDeg[first + i];
      row.sensor = reports.sensor[first + i];
      const station = stations[row.sensor];
      row.point = station.site;
      row.dropped = 0;
      row.delayM = 0;
      row.hasTime = !Number.isNaN(timeNs);
      row.hasBearing = !Number.isNaN(bearingDeg);
      row.timeNs = timeNs;
      row.sigmaTimeUs = ownSigma(reports.sigmaTimeUs, first + i) ?? station.sigmaTimeUs;
      row.sigmaAngleDeg = ownSigma(reports.sigmaAngleDeg, first + i) ?? station.sigmaAngleDeg;
      this.giveWeights(row, 0);
      if (row.hasBearing) correctBearing(row, station, bearingDeg);
    }
    this.recount();
    this.countFromFirstTime();
  }

  /** Counts the ranges from the first time that is not dropped. Small ranges keep the digits that the sums need. */
  private countFromFirstTime(): void {
    const { rows, count, network } = this;
    this.originNs = NaN;
    for (let i = 0; i < count && Number.isNaN(this.originNs); i++) {
      const { timeNs, sensor, dropped } = rows[i];
      if (!(dropped & Rejected.time)) this.originNs = timeNs - 1000 * network.stations[sensor].clockOffsetUs;
    }
    for (let i = 0; i < count; i++) {
      const { timeNs, sensor } = rows[i];
      rows[i].rangeM = (timeNs - this.originNs - 1000 * network.stations[sensor].clockOffsetUs) * this.metresPerNs || 0;
    }
  }

  /** Takes every measurement back, and gives the times their own sigmas or those of a far stroke. */
  restart(isFar: boolean): void {
    this.isRestarted = true;
    for (let i = 0; i < this.count; i++) this.giveWeights(this.rows[i], isFar ? FAR_SIGMA_NS : 0);
    this.setDropped(new Array<number>(this.count).fill(0));
  }

  /** Drops a measurement, or takes it back. Measurement 2i is report i's time, and 2i + 1 its bearing. */
  toggle(measurement: number): void {
    const row = this.rows[measurement >> 1];
    row.dropped = measurement & 1 ? row.dropped ^ Rejected.bearing : (row.dropped ^ Rejected.time) & ~Rejected.skyWave;
    weigh(row);
    this.recount();
  }

  /** The `Rejected` bits of each report. */
  getDropped(): number[] {
    return this.rows.slice(0, this.count).map(({ dropped }) => dropped);
  }

  setDropped(bits: readonly number[]): void {
    for (let i = 0; i < this.count; i++) {
      this.rows[i].dropped = bits[i];
      weigh(this.rows[i]);
    }
    this.recount();
    this.countFromFirstTime();
  }

  private giveWeights(row: Row, extraSigmaNs: number): void {
    const { method } = this.network;
    const sigmaM = 1000 * row.sigmaTimeUs * this.metresPerNs;
    const extraM = extraSigmaNs * this.metresPerNs;
    const sigmaRad = row.sigmaAngleDeg * RAD_PER_DEG;
    row.givenTimeWeight = row.hasTime && method !== 'angle' ? 1 / (sigmaM * sigmaM + extraM * extraM) : 0;
    row.givenBearingWeight = row.hasBearing && method !== 'time' ? 1 / (sigmaRad * sigmaRad) : 0;
    weigh(row);
  }

  private recount(): void {
    this.times = this.bearings = this.sensors = this.drops = this.skyWaves = 0;
    for (let i = 0; i < this.count; i++) {
      const { timeWeight, bearingWeight, dropped } = this.rows[i];
      if (dropped & Rejected.time) this.drops++;
      if (dropped & Rejected.bearing) this.drops++;
      if (dropped & Rejected.skyWave) this.skyWaves++;
      if (timeWeight > 0) this.times++;
      if (bearingWeight > 0) this.bearings++;
      if (timeWeight + bearingWeight > 0) this.sensors++;
    }
  }
}

function weigh(row: Row): void {
  row.timeWeight = row.dropped & Rejected.time ? 0 : row.givenTimeWeight;
  row.bearingWeight = row.dropped & Rejected.bearing ? 0 : row.givenBearingWeight;
}

/** Entry `i` of an optional column of sigmas; undefined unless it is positive and finite. */
export function ownSigma(column: Float64Array | undefined, i: number): number | undefined {
  return column !== undefined && column[i] > 0 && column[i] < Infinity ? column[i] : undefined;
}

/** The paper's equations (1) and (2). Each harmonic follows from the one before by angle addition. */
function correctBearing(row: Row, { mirrored, rotationDeg, sinDeg, cosDeg }: Station, measuredDeg: number): void {
  const x = ((mirrored ? -measuredDeg : measuredDeg) + rotationDeg) * RAD_PER_DEG;
  const sinX = Math.sin(x);
  const cosX = Math.cos(x);
  let allDeg = 0;
  let oddDeg = 0;
  for (let j = 0, sin = sinX, cos = cosX; j < sinDeg.length; j++) {
    const termDeg = sinDeg[j] * sin + cosDeg[j] * cos;
    allDeg += termDeg;
    if (j % 2 === 0) oddDeg += termDeg;
    const nextSin = sin * cosX + cos * sinX;
    cos = cos * cosX - sin * sinX;
    sin = nextSin;
  }
  row.sinBearing = allDeg === 0 ? sinX : Math.sin(x + allDeg * RAD_PER_DEG);
  row.cosBearing = allDeg === 0 ? cosX : Math.cos(x + allDeg * RAD_PER_DEG);
  row.reverseShiftRad = -2 * oddDeg * RAD_PER_DEG;
}
