import type { Sensor } from './sensor.js';

/**
 * The layout of tables that hold a value for the path from each sensor to each place. A row is a ray from the sensor,
 * and a column a distance along it; see src/engine/polar.ts. Entry `(sensor * rows + row) * columns + column`.
 */
export interface PolarLayout {
  readonly rows: number;
  readonly columns: number;
  /** The distance of the last column. A longer path has the value of its part up to there. */
  readonly reachM: number;
}

/** What the relief adds to a network's paths. `traceElevation` in `sferic/elevation` makes it, as plain data. */
export interface Elevation extends PolarLayout {
  /** Of the heights that it was traced over. */
  readonly checksum: string;
  readonly sensors: readonly Sensor[];
  /** The extra lengths of a string pulled taut over the ridges, and of the ground itself. */
  readonly tautM: Uint16Array;
  readonly groundM: Uint16Array;
}
