// The memory that the kernel shares with its host: one chunk of a batch, in the columns of src/model. Each export is
// the address of the column of that name. src/engine/wasm/columns.ts is the host's side.

/** A chunk and its results fit the second-level cache, and the largest stroke fits a chunk. */
export const CHUNK_STROKES = 1024;
export const CHUNK_REPORTS = 8192;

function perStroke<T>(): usize {
  return heap.alloc((CHUNK_STROKES + 1) * sizeof<T>());
}
function perReport<T>(): usize {
  return heap.alloc(CHUNK_REPORTS * sizeof<T>());
}

// ReportBatch. `start` is copied as it is, so report `start[0]` is the first in the chunk.
export const reports_start = perStroke<u32>();
export const reports_sourceHeightM = perStroke<f64>();
export const reports_knownLat = perStroke<f64>();
export const reports_knownLon = perStroke<f64>();
export const reports_sensor = perReport<u16>();
export const reports_timeNs = perReport<f64>();
export const reports_bearingDeg = perReport<f64>();

// StrokeBatch.
export const strokes_status = perStroke<u8>();
export const strokes_timeNs = perStroke<f64>();
export const strokes_lat = perStroke<f64>();
export const strokes_lon = perStroke<f64>();
export const strokes_sensors = perStroke<u16>();
export const strokes_dof = perStroke<u16>();
export const strokes_chi2 = perStroke<f64>();
export const strokes_semiMajorM = perStroke<f64>();
export const strokes_semiMinorM = perStroke<f64>();
export const strokes_ellipseDeg = perStroke<f64>();
export const strokes_altLat = perStroke<f64>();
export const strokes_altLon = perStroke<f64>();
export const strokes_iterations = perStroke<u16>();
export const strokes_rejected = perReport<u8>();

// Residuals.
export const residuals_timeUs = perReport<f64>();
export const residuals_bearingDeg = perReport<f64>();
export const residuals_distanceM = perReport<f64>();
export const residuals_distanceByEast = perReport<f64>();
export const residuals_distanceByNorth = perReport<f64>();
export const residuals_azimuthByEast = perReport<f64>();
export const residuals_azimuthByNorth = perReport<f64>();
export const residuals_azimuthDeg = perReport<f64>();
