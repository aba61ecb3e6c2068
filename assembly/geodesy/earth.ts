// The ellipsoid, in both lanes: radii a and b, flattening f, and the squared first and second eccentricities.
import { both } from '../lanes';

export let a = both(0);
export let b = both(0);
export let f = both(0);
export let e2 = both(0);
export let ep2 = both(0);
export let perA = both(0);
export let perB = both(0);

export function setEarth(radius: f64, flattening: f64): void {
  a = both(radius);
  f = both(flattening);
  b = a * (both(1) - f);
  e2 = f * (both(2) - f);
  ep2 = e2 / (both(1) - e2);
  perA = both(1) / a;
  perB = both(1) / b;
}
