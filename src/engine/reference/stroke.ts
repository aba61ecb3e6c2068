import type { ReportBatch } from '../../model/reports.js';
import { Rejected } from '../../model/strokes.js';
import { NS_PER_S, RAD_PER_DEG } from '../../model/units.js';
import type { Network, Station } from '../network.js';
import { Site } from './geodesy/site.js';
import { ELLIPSOIDS } from './geodesy/earth.js';

/** One report, calibrated. Times are ranges: metres that the signal travels in that time. */
export class Row {
  sensor = 0;
  site!: Site;
  hasTime = false;
  hasBearing = false;
  /** Counted from the stroke's `originNs`. */
  rangeM = 0;
  /** The path's stretch by the map, plus 1. */
  delayFactor = 1;
  sinBearing = 0;
  cosBearing = 1;
  /** What the corrected bearing gains, beyond half a turn, if the stroke lies the other way. */
  reverseShiftRad = 0;
  /** One over the variance; 0 where not measured, or not used by the method. */
  fullTimeWeight = 0;
  fullBearingWeight = 0;
  /** `Rejected` bits. */
  dropped = 0;

  // At the position last linearised. Residuals are measured less predicted, derivatives are the prediction's.
  distanceM = 0;
  rangeResidual = 0;
  rangeByEast = 0;
  rangeByNorth = 0;
  bearingResidual = 0;
  azimuthByEast = 0;
  azimuthByNorth = 0;
  fadedBearingWeight = 0;

  get timeWeight(): number {
    return this.dropped & Rejected.time ? 0 : this.fullTimeWeight;
  }

  get bearingWeight(): number {
    return this.dropped & Rejected.bearing ? 0 : this.fullBearingWeight;
  }
}

/** The stroke being located. One object serves a whole batch. */
export class Stroke {
  /** The first `count` are in use. */
  readonly rows: Row[] = [];
  count = 0;
  heightM = 0;
  originNs = 0;
  /** Held at `known`. */
  pinned = false;
  readonly known: Site;
  readonly metresPerNs: number;
  // The measurements in the fit.
  times = 0;
  bearings = 0;
  sensors = 0;

  constructor(readonly network: Network) {
    this.known = new Site(ELLIPSOIDS[network.earth]);
    this.metresPerNs = network.speed / (1 + network.stretch) / NS_PER_S;
  }

  get dof(): number {
    return this.times + this.bearings - (this.times > 0 ? 1 : 0) - (this.pinned ? 0 : 2);
  }

  load(reports: ReportBatch, k: number): void {
    const { stations, method, path } = this.network;
    const first = reports.start[k];
    this.count = reports.start[k + 1] - first;
    this.heightM = (path === 'line-of-sight' && reports.sourceHeightM?.[k]) || 0;
    const knownLat = reports.knownLat?.[k] ?? NaN;
    this.pinned = !Number.isNaN(knownLat);
    if (this.pinned) this.known.setGeodetic(knownLat, reports.knownLon?.[k] ?? NaN, this.heightM);
    this.originNs = NaN;
    while (this.rows.length < this.count) this.rows.push(new Row());

    for (let i = 0; i < this.count; i++) {
      const row = this.rows[i];
      const timeNs = reports.timeNs[first + i];
      const bearingDeg = reports.bearingDeg[first + i];
      row.sensor = reports.sensor[first + i];
      const station = stations[row.sensor];
      row.site = station.site;
      row.dropped = 0;
      row.delayFactor = 1;
      row.hasTime = !Number.isNaN(timeNs);
      row.hasBearing = !Number.isNaN(bearingDeg);
      if (Number.isNaN(this.originNs)) this.originNs = timeNs;
      row.rangeM = row.hasTime ? (timeNs - this.originNs - 1000 * station.clockOffsetUs) * this.metresPerNs : 0;
      const sigmaM = 1000 * station.sigmaTimeUs * this.metresPerNs;
      const sigmaRad = station.sigmaAngleDeg * RAD_PER_DEG;
      row.fullTimeWeight = row.hasTime && method !== 'angle' ? 1 / (sigmaM * sigmaM) : 0;
      row.fullBearingWeight = row.hasBearing && method !== 'time' ? 1 / (sigmaRad * sigmaRad) : 0;
      if (row.hasBearing) correctBearing(row, station, bearingDeg);
    }
    this.recount();
  }

  /** Drops a measurement, or takes it back. Measurement 2i is report i's time, and 2i + 1 its bearing. */
  toggle(measurement: number): void {
    this.rows[measurement >> 1].dropped ^= measurement & 1 ? Rejected.bearing : Rejected.time;
    this.recount();
  }

  private recount(): void {
    this.times = this.bearings = this.sensors = 0;
    for (let i = 0; i < this.count; i++) {
      const { timeWeight, bearingWeight } = this.rows[i];
      if (timeWeight > 0) this.times++;
      if (bearingWeight > 0) this.bearings++;
      if (timeWeight + bearingWeight > 0) this.sensors++;
    }
  }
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
