import * as v from 'valibot';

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

const number = v.pipe(v.number('must be a number'), v.finite('must be finite'));
const text = v.string('must be text');
const LIST = 'must be a list';
const GIVEN = 'must be given';

export const PATH_DELAYS = v.object(
  {
    reachM: v.pipe(
      number,
      v.check((reachM) => reachM > 0 && reachM <= 1e7, 'must be above zero and at most 10000 km'),
    ),
    rootM: number,
    rootMapM: v.array(number, LIST),
    horizons: v.array(v.object({ sensor: text, delayM: v.array(number, LIST) }, GIVEN), LIST),
    elevation: v.optional(v.object({ checksum: text, tautFactor: number, groundFactor: number }, GIVEN)),
  },
  GIVEN,
);
