// The ellipsoid, in both lanes: radii a and b, flattening f, and the squared first and second eccentricities.
import { both } from '../lanes';

export let a = both(0);
export let b = both(0);
export let f = both(0);
export let e2 = both(0);
export let ep2 = both(0);
export let perA = both(0);
export let perB = both(0);

/** The two coefficients of a chord's bend: (1 / a)^2, or 0 along a line of sight, and ep2 / (2 b)^2. */
export let bendScale = both(0);
export let bendByLatitude = both(0);
/** (1 + ep2) / 4, for a short geodesic's azimuth. */
export let liftScale = both(0);

export function setEarth(radius: f64, flattening: f64, curvedPaths: bool): void {
  a = both(radius);
  f = both(flattening);
  b = a * (both(1) - f);
  e2 = f * (both(2) - f);
  ep2 = e2 / (both(1) - e2);
  perA = both(1) / a;
  perB = both(1) / b;
  bendScale = curvedPaths ? perA * perA : both(0);
  bendByLatitude = ep2 * perB * perB * both(0.25);
  liftScale = (both(1) + ep2) * both(0.25);
}
