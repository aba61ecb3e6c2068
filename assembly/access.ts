import { reports_start } from './columns';

/** Room for the host's tables, aligned for lanes. It is never given back, so the host reuses it. */
export function allocate(bytes: usize): usize {
  return heap.alloc(bytes);
}

export function get<T>(column: usize, index: i32): T {
  return load<T>(column + <usize>index * sizeof<T>());
}
export function set<T>(column: usize, index: i32, value: T): void {
  store<T>(column + <usize>index * sizeof<T>(), value);
}

/** The index in the chunk's report columns of stroke k's first report. */
export function firstReport(k: i32): i32 {
  return get<u32>(reports_start, k) - get<u32>(reports_start, 0);
}
export function reportCount(k: i32): i32 {
  return get<u32>(reports_start, k + 1) - get<u32>(reports_start, k);
}
