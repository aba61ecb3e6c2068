/** Catalogues are usually paired within 0.5 to 1 ms. */
export const DEFAULT_WINDOW_US = 1000;
export const DEFAULT_MAX_DISTANCE_M = 10_000;
