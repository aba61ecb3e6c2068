/** A Blitzortung stroke with a thousand stations takes a tenth of this. */
export const MAX_LINE_BYTES = 1 << 20;

/** The formats that are read nest three deep. */
export const MAX_JSON_DEPTH = 64;

/** Lines that one quoted cell may span. Without a limit, a stray quote would swallow the rest of the file. */
export const MAX_LINES_IN_ROW = 100;

/** Lines of title and comment above the header. */
export const MAX_TITLE_LINES = 1000;

/** In a gzipped file. Twice the rows of a spreadsheet, which may save them all. */
export const MAX_EMPTY_LINES = 1 << 21;

/** For a file that is read whole. The calibration of a thousand sensors with a map is a few megabytes. */
export const MAX_TEXT_BYTES = 256 << 20;

/** So many rows of a stream are held back, in case the rows of its strokes lie apart. */
export const REGROUP_LIMIT_ROWS = 1_500_000;

/** How much of a file decides its layout. */
export const HEAD_BYTES = 1 << 16;

/** Large enough that the work for each block vanishes, small enough to stay in the processor's cache. */
export const BLOCK_BYTES = 1 << 20;
