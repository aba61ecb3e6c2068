import type { Path } from '../model/options.js';
import { DEG_PER_RAD, wrap360 } from '../model/units.js';
import { BEARING_FADE_M, CHORD_FLOOR_M, MEDIUM_PATH_M, SHORT_GEODESIC_M, SHORT_PATH_M, TINY } from './tolerances.js';
import { traceGeodesic, traceShortGeodesic } from './geodesic.js';
import { arcPerChord, chordBend, furtherArcPerChord, normalSectionLength } from './normal-section.js';
import type { EcefPoint } from './ecef-point.js';

/** The path from a sensor to a stroke, and how it changes when the stroke moves a metre east or north. */
export class PathGeometry {
  distanceM = 0;
  distanceByEast = 0;
  distanceByNorth = 0;
  /** The direction of the stroke on the sensor's own axes, about as long as the path. */
  east = 0;
  north = 0;
  /** In radians. */
  azimuthByEast = 0;
  azimuthByNorth = 0;
  /** A factor on the bearing's weight: 1, but falling to 0 for a stroke right at the sensor. */
  fade = 0;

  constructor(
    private readonly path: Path,
    private readonly fadeM = BEARING_FADE_M,
  ) {}

  get azimuthDeg(): number {
    return wrap360(Math.atan2(this.east, this.north) * DEG_PER_RAD);
  }

  /** Both points are at height 0 unless the path is `line-of-sight`. */
  trace(sensor: EcefPoint, stroke: EcefPoint): this {
    if (this.path !== 'geodesic') this.traceInVerticalPlane(sensor, stroke);
    else if (traceShortGeodesic(sensor, stroke, this) > SHORT_GEODESIC_M) traceGeodesic(sensor, stroke, this);
    return this;
  }

  /** Each `turnBy` is the azimuth's derivative times the squared length of (east, north). */
  setAzimuth(east: number, north: number, turnByEast: number, turnByNorth: number): void {
    const span2 = east * east + north * north;
    const faded = 1 / (span2 + this.fadeM * this.fadeM);
    this.east = east;
    this.north = north;
    this.azimuthByEast = turnByEast * faded;
    this.azimuthByNorth = turnByNorth * faded;
    this.fade = span2 * faded;
  }

  /** The chord and the normal section lie in the sensor's vertical plane, so the chord gives the azimuth of both. */
  private traceInVerticalPlane(sensor: EcefPoint, stroke: EcefPoint): void {
    const dx = stroke.x - sensor.x;
    const dy = stroke.y - sensor.y;
    const dz = stroke.z - sensor.z;
    const awayEast = stroke.east(dx, dy);
    const awayNorth = stroke.north(dx, dy, dz);
    // The azimuth turns as the stroke moves across the path. On a sphere this is exact; the ellipsoid adds under 1e-4
    // up to 600 km. `scale` allows for horizontal lengths growing with height along a line of sight.
    const scale = 1 + (stroke.heightM - sensor.heightM) / sensor.earth.a;
    this.setAzimuth(sensor.east(dx, dy), sensor.north(dx, dy, dz), awayNorth * scale, -awayEast * scale);

    const chord2 = dx * dx + dy * dy + dz * dz + CHORD_FLOOR_M * CHORD_FLOOR_M;
    const chord = Math.sqrt(chord2);
    const curved = this.path !== 'line-of-sight';
    const u = curved ? chordBend(sensor, stroke, chord2) : 0;
    let toUnit = (1 + u / 8) / chord;
    this.distanceM = chord * arcPerChord(u);
    if (curved && this.distanceM > SHORT_PATH_M) {
      if (this.distanceM > MEDIUM_PATH_M) this.distanceM = normalSectionLength(sensor, stroke);
      else this.distanceM += chord * furtherArcPerChord(sensor, stroke, chord2, u);
      toUnit = 1 / Math.sqrt(awayEast * awayEast + awayNorth * awayNorth + TINY);
    }
    this.distanceByEast = awayEast * toUnit;
    this.distanceByNorth = awayNorth * toUnit;
  }
}
