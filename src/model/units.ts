export const RAD_PER_DEG = Math.PI / 180;
export const DEG_PER_RAD = 180 / Math.PI;
export const NS_PER_S = 1e9;
export const SPEED_OF_LIGHT = 299_792_458;

/** The same direction in [0, 360). */
export function wrap360(deg: number): number {
  const wrapped = deg - 360 * Math.floor(deg / 360);
  return wrapped === 360 ? 0 : wrapped;
}

/** The same direction in [-180, 180). */
export function wrap180(deg: number): number {
  return deg - 360 * Math.round(deg / 360);
}
