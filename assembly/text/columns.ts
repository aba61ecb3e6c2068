// What the rows are read into. src/formats/text/scanner.ts knows the same layout.

/** What a column holds, in the order of ROLES in scanner.ts. */
export const enum Role {
  Ignored,
  Stroke,
  Sensor,
  Time,
  TimeNs,
  /** A time in parts. `TimeNs` is then the fraction of the second. */
  Year,
  Month,
  Day,
  Hour,
  Minute,
  Second,
  /** Number column 0. Number column `n` has the role `Bearing + n`. */
  Bearing,
}

/** The bearing, and the optional columns that the file has. Even, because they are converted in pairs. */
export const MAX_NUMBERS: i32 = 12;

/** Rows for one call: few enough that the columns stay in the processor's cache. */
export const MAX_ROWS: i32 = 2048;
/** Longer ids are left to the general reader, which knows the limit. */
export const MAX_ID_BYTES: i32 = 128;

// One entry for each row.
export const SENSOR = memory.data(2 * MAX_ROWS, 16);
export const EPOCH_S = memory.data(8 * MAX_ROWS, 16);
export const NS = memory.data(4 * MAX_ROWS, 16);
export const NUMBERS = memory.data(8 * MAX_ROWS * MAX_NUMBERS, 16);
export const LINE = memory.data(4 * MAX_ROWS, 16);
// One entry for each run of rows with one stroke id.
export const FIRST_ROW = memory.data(4 * MAX_ROWS, 16);
export const ID_END = memory.data(4 * MAX_ROWS, 16);
export const ID_BYTES = memory.data(MAX_ID_BYTES * MAX_ROWS + 16, 16);
// Four words for each cell that is left to the host: its row, its number column, and where it starts and ends.
export const DEFERRED = memory.data(16 * MAX_ROWS * MAX_NUMBERS, 16);

export function numberAddress(column: u32, row: u32): usize {
  return NUMBERS + 8 * (column * MAX_ROWS + row);
}

export function isTimePart(role: Role): bool {
  return role >= Role.Year && role <= Role.Second;
}

/** Marks a cell as not measured. Returns false for an id or a part of a time, which the general reader judges. */
export function clearCell(role: Role, row: u32): bool {
  if (role >= Role.Bearing) store<f64>(numberAddress(role - Role.Bearing, row), NaN);
  else if (role >= Role.Time) {
    store<f64>(EPOCH_S + 8 * row, 0);
    store<i32>(NS + 4 * row, -1);
  }
  return role >= Role.Time && !isTimePart(role);
}
