// The thresholds of the geometry, each with its reason. The kernel compiles this file too, so it must also be valid
// AssemblyScript.

/** The chord series errs by 3 mm here and grows with the fifth power; longer paths take more terms. */
export const SHORT_PATH_M: number = 700e3;
/** Those err by 3 mm here; longer paths take the exact ellipse. */
export const MEDIUM_PATH_M: number = 2300e3;
/** The geodesic's series errs by 0.05 mm and 1e-9 radian here; longer paths take Vincenty's iteration. */
export const SHORT_GEODESIC_M: number = 1000e3;
/** Added in quadrature to a chord, so that the direction to a stroke on top of a sensor is not 0/0. */
export const CHORD_FLOOR_M: number = 1e-6;
/**
 * A bearing means nothing at the sensor itself. Its weight fades out within about this distance, or less in a small
 * network.
 */
export const BEARING_FADE_M: number = 1;
/** The geodesic's longitude iteration stops at a change of 6 micrometres on the ground. */
export const GEODESIC_TOLERANCE_RAD: number = 1e-12;
/** Paths of 19,000 km need 11 rounds. Nearer the antipode the iteration slows or cycles, so bisection takes over... */
export const GEODESIC_PLAIN_ROUNDS: number = 12;
/** ...which has used up the digits by this round. */
export const GEODESIC_ROUNDS: number = 70;
/** On the antipode's parallel two geodesics are equally short. A move of 0.06 mm to the north picks one. */
export const GEODESIC_NUDGE_RAD: number = 1e-11;
/** Keeps a quotient of two vanishing lengths finite; far below the square of anything that is not zero. */
export const TINY: number = 1e-100;
