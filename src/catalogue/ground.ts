// Short distances on the ground, for strokes that lie within some tens of kilometres of each other.
import { ELLIPSOIDS } from '../geodesy/earth.js';
import { EcefPoint } from '../geodesy/ecef-point.js';
import type { CatalogueColumns } from './batch.js';

/** A degree of latitude is nowhere shorter, so strokes whose latitudes differ by more cannot be near. */
export const LEAST_M_PER_DEG = 110_574;

/** The step from one stroke to another, in the plane that touches the ellipsoid at the first. */
export class Step {
  eastM = 0;
  northM = 0;
  /** The chord, which at 100 km is a metre short of the path on the ground. */
  distanceM = 0;
  private readonly from = new EcefPoint(ELLIPSOIDS.wgs84);
  private readonly to = new EcefPoint(ELLIPSOIDS.wgs84);

  start({ lat, lon }: CatalogueColumns, k: number): this {
    this.from.setGeodetic(lat[k], lon[k]);
    return this;
  }

  end({ lat, lon }: CatalogueColumns, k: number): this {
    const { from, to } = this;
    to.setGeodetic(lat[k], lon[k]);
    this.eastM = from.east(to.x - from.x, to.y - from.y);
    this.northM = from.north(to.x - from.x, to.y - from.y, to.z - from.z);
    this.distanceM = from.chordTo(to);
    return this;
  }
}
