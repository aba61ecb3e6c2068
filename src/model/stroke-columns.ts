// Declares each column of located strokes, once.
import type { Residuals, StrokeBatch } from './strokes.js';

export interface ArrayColumn<Name> {
  readonly name: Name;
  readonly type: Float64ArrayConstructor | Uint16ArrayConstructor | Uint8ArrayConstructor;
  /** Whether it has one entry for each stroke, or for each report. */
  readonly per: 'stroke' | 'report';
}

export type EngineStrokeColumnName = Exclude<keyof StrokeBatch, 'count' | 'reports'>;

/** What an engine fills, the widest types first. */
export const ENGINE_STROKE_COLUMNS: readonly ArrayColumn<EngineStrokeColumnName>[] = [
  ...(['timeNs', 'lat', 'lon', 'chi2', 'semiMajorM', 'semiMinorM', 'ellipseDeg', 'altLat', 'altLon'] as const).map(
    (name) => ({ name, type: Float64Array, per: 'stroke' }) as const,
  ),
  { name: 'sensors', type: Uint16Array, per: 'stroke' },
  { name: 'dof', type: Uint16Array, per: 'stroke' },
  { name: 'iterations', type: Uint16Array, per: 'stroke' },
  { name: 'status', type: Uint8Array, per: 'stroke' },
  { name: 'rejected', type: Uint8Array, per: 'report' },
];

export const RESIDUAL_COLUMNS: readonly ArrayColumn<keyof Residuals>[] = [
  { name: 'timeUs', type: Float64Array, per: 'report' },
  { name: 'bearingDeg', type: Float64Array, per: 'report' },
  { name: 'distanceM', type: Float64Array, per: 'report' },
  { name: 'distanceByEast', type: Float64Array, per: 'report' },
  { name: 'distanceByNorth', type: Float64Array, per: 'report' },
  { name: 'azimuthByEast', type: Float64Array, per: 'report' },
  { name: 'azimuthByNorth', type: Float64Array, per: 'report' },
  { name: 'azimuthDeg', type: Float64Array, per: 'report' },
];
