// The addresses of the columns of one chunk. The host (src/engine/wasm/columns.ts) lays them out by the schema in
// src/model, which gives their types, and assigns each by name. An optional column that the batch lacks has the
// address 0. A report column that is not named here is not copied in.
/* eslint-disable prefer-const -- the host assigns these */

/** A chunk and its results fit the second-level cache, and the largest stroke fits a chunk. */
export const CHUNK_STROKES = 2048;
export const CHUNK_REPORTS = 16384;

// ReportBatch. `start` is copied as it is, so report `start[0]` is the first in the chunk.
export let reports_start: usize = 0;
export let reports_sourceHeightM: usize = 0;
export let reports_knownLat: usize = 0;
export let reports_knownLon: usize = 0;
export let reports_sensor: usize = 0;
export let reports_timeNs: usize = 0;
export let reports_bearingDeg: usize = 0;
export let reports_amplitude: usize = 0;
export let reports_cloud: usize = 0;
export let reports_sigmaTimeUs: usize = 0;
export let reports_sigmaAngleDeg: usize = 0;

// StrokeBatch.
export let strokes_status: usize = 0;
export let strokes_timeNs: usize = 0;
export let strokes_lat: usize = 0;
export let strokes_lon: usize = 0;
export let strokes_sensors: usize = 0;
export let strokes_dof: usize = 0;
export let strokes_chi2: usize = 0;
export let strokes_semiMajorM: usize = 0;
export let strokes_semiMinorM: usize = 0;
export let strokes_ellipseDeg: usize = 0;
export let strokes_altLat: usize = 0;
export let strokes_altLon: usize = 0;
export let strokes_iterations: usize = 0;
export let strokes_rejected: usize = 0;

// ClassColumns. The host fills them with NaN.
export let classes_cloud: usize = 0;
export let classes_cloudProbability: usize = 0;
export let classes_heightM: usize = 0;

// Residuals.
export let residuals_timeUs: usize = 0;
export let residuals_bearingDeg: usize = 0;
export let residuals_distanceM: usize = 0;
export let residuals_distanceByEast: usize = 0;
export let residuals_distanceByNorth: usize = 0;
export let residuals_azimuthByEast: usize = 0;
export let residuals_azimuthByNorth: usize = 0;
export let residuals_azimuthDeg: usize = 0;
export let residuals_sigmaTimeUs: usize = 0;
export let residuals_sigmaAngleDeg: usize = 0;
