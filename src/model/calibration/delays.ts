/** The distance at which `rootM` is given. */
export const ROOT_DISTANCE_M = 100e3;

/** The delays that a version 2 stretch map adds to those of its nodes. Each is given as extra metres of path. */
export interface PathDelays {
  /** Only the part of a path within this distance of its sensor is delayed, by these terms or by the nodes. */
  readonly reachM: number;
  /** The delay at 100 km that grows with the root of the distance, as that of poorly conducting ground does. */
  readonly rootM: number;
  /** At the map's nodes: its mean along a path is added to `rootM`. */
  readonly rootMapM: readonly number[];
  /** Each sensor's delay by azimuth, at equal steps clockwise from north. */
  readonly horizons: readonly { readonly sensor: string; readonly delayM: readonly number[] }[];
  /** The factors on the relief's two extra lengths, and the checksum of the heights that they were fitted with. */
  readonly elevation?: { readonly checksum: string; readonly tautFactor: number; readonly groundFactor: number };
}
