import { ELLIPSOIDS } from '../geodesy/earth.js';
import { PathGeometry } from '../geodesy/path.js';
import { EcefPoint } from '../geodesy/ecef-point.js';
import type { Position } from '../model/sensor.js';
import type { PositionError } from './evaluation.js';
import { createHistogram, quantileOf, tally } from '../math/histogram.js';

/** Accumulates the distances of located strokes from reference positions, such as the truth. */
export class PositionErrors {
  private readonly histogram = createHistogram();
  private readonly path = new PathGeometry('normal-section');
  private readonly from = new EcefPoint(ELLIPSOIDS.wgs84);
  private readonly to = new EcefPoint(ELLIPSOIDS.wgs84);

  /** Returns the distance. A latitude of NaN is a stroke that was not located. */
  add(lat: number, lon: number, target: Position): number {
    const { path, from, to } = this;
    const traced = !Number.isNaN(lat) && path.trace(from.setGeodetic(target.lat, target.lon), to.setGeodetic(lat, lon));
    const distanceM = traced ? traced.distanceM : Infinity;
    tally(this.histogram, distanceM);
    return distanceM;
  }

  summary(): PositionError {
    return { medianM: quantileOf(this.histogram, 0.5), p90M: quantileOf(this.histogram, 0.9) };
  }
}
