/** How far out of order a file's strokes may be, unless the user says otherwise. So many seconds of them are held. */
export const DEFAULT_LATE_S = 60;

/** Rows before a file's first time are held until it comes. A file with this many of them is taken to have none. */
export const MAX_ROWS_BEFORE_A_TIME = 1_000_000;
