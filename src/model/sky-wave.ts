// A sky wave's first hop: the signal goes up to the ionosphere and comes down again, so it arrives after the ground wave.

/** The ionosphere reflects like a mirror at about these heights. Dawn and dusk lie between them. */
export const DAY_MIRROR_M = 70_000;
export const NIGHT_MIRROR_M = 90_000;

const EARTH_RADIUS_M = 6_371_000;

/** How much longer the first hop is than the ground wave's path of `distanceM`, over a spherical earth. */
export function firstHopExcessM(distanceM: number, mirrorM: number): number {
  const sine = Math.sin(distanceM / (4 * EARTH_RADIUS_M));
  const legM = Math.sqrt(mirrorM * mirrorM + 4 * EARTH_RADIUS_M * (EARTH_RADIUS_M + mirrorM) * sine * sine);
  return 2 * legM - distanceM;
}
