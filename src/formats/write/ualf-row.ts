// A row of the Universal ASCII Lightning Format, version 0, which has 25 fields.
import type { Instant } from '../../model/time.js';

/** The format's limit. A longer semi-axis is written as this. */
export const UALF_MAX_AXIS_M = 50_000;

/** The fields after the time: their decimals, and the range that the format allows. Waveforms lose their last zeros. */
export const FIELDS = {
  lat: { decimals: 7, least: -90, most: 90 },
  lon: { decimals: 7, least: -180, most: 180 },
  peak_current_ka: { least: -9999, most: 9999 },
  multiplicity: { most: 99 },
  sensors: { most: 99 },
  dof: { most: 99 },
  ellipse_deg: { decimals: 2, most: 180 },
  semi_major_km: { decimals: 3, most: UALF_MAX_AXIS_M / 1000 },
  semi_minor_km: { decimals: 3, most: UALF_MAX_AXIS_M / 1000 },
  reduced_chi2: { decimals: 4, most: 999.99 },
  rise_time_us: { decimals: 4, most: 99.9, isTrimmed: true },
  peak_to_zero_us: { decimals: 4, most: 999.9, isTrimmed: true },
  rate_of_rise: { decimals: 4, least: -999.9, most: 999.9, isTrimmed: true },
  cloud: { most: 1 },
  angle_used: { most: 1 },
  signal_used: { most: 1 },
  timing_used: { most: 1 },
};

export type UalfField = keyof typeof FIELDS;

/** The format has no empty field, so a missing number is written as 0, and a missing time is refused. */
export type UalfRow = { readonly time: Instant | undefined } & Partial<Record<UalfField, number>>;
