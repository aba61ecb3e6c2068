// Reads and writes the entries of a column, given its address.
import { reports_start } from './columns';

export function get<T>(column: usize, index: i32): T {
  return load<T>(column + <usize>index * sizeof<T>());
}
export function set<T>(column: usize, index: i32, value: T): void {
  store<T>(column + <usize>index * sizeof<T>(), value);
}

/** An entry of an optional column: NaN if the batch lacks the column. */
export function getOptional(column: usize, index: i32): f64 {
  return column ? get<f64>(column, index) : NaN;
}

/** The index in the chunk's report columns of stroke k's first report. */
export function firstReport(k: i32): i32 {
  return get<u32>(reports_start, k) - get<u32>(reports_start, 0);
}
export function reportCount(k: i32): i32 {
  return get<u32>(reports_start, k + 1) - get<u32>(reports_start, k);
}
