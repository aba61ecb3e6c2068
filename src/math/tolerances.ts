// The kernel compiles this file too.

/** The floor for a squared pivot, as a fraction of its diagonal entry. Rounding could otherwise make it negative. */
export const MIN_PIVOT = 1e-14;
