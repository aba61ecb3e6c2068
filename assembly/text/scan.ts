// Reads rows of reports or strokes into columns until it meets one that it does not fully understand. It never
// reports an error: src/formats/text/scanner.ts, its other half, hands that row to the general reader.
import { GIVE_UP, sameBytes, SPACE } from './cells';
import { FIRST_ROW, ID_BYTES, ID_END, LINE, MAX_ID_BYTES, MAX_ROWS, Role } from './columns';
import { readJsonRow } from './json';
import { learnShape } from './learn';
import { cellEnd, cellStart, clearDeferred, delimiter, hasTimeParts, isRaw, oddCells, readRow } from './row';
import { marksAt, readShaped, rowBytes, shapeOf } from './shapes';

/** The host may use the memory from here on. */
export function freeMemory(): usize {
  return __heap_base;
}

// What the last call has read.
export let rowCount: u32 = 0;
export let runCount: u32 = 0;

const APOSTROPHE: u32 = 0x27;

/** Learning costs as much as a few rows, so a file whose rows are all unlike must not be learnt row by row. */
const MAX_LEARNT_SHAPES: u32 = 32;

/** Whether an id stands for itself: printable ASCII with no padding and no escape. @inline */
function isPlainId(id: usize, length: u32): bool {
  if (length == 0 || length > <u32>MAX_ID_BYTES || load<u8>(id + length - 1) == SPACE) return false;
  if (load<u8>(id) == SPACE || load<u8>(id) == APOSTROPHE) return false;
  for (let done: u32 = 0; done < length; done += 16) {
    const others = i8x16.bitmask(i8x16.lt_s(v128.load(id + done), i8x16.splat(<i8>SPACE)));
    if (others && done + ctz(others) < length) return false;
  }
  return true;
}

// The last run's id, and where the ids end in ID_BYTES.
let runId: usize = 0;
let runIdLength: u32 = 0;
let idsEnd: u32 = 0;

export function clearRows(): void {
  rowCount = runCount = idsEnd = 0;
  runIdLength = u32.MAX_VALUE;
  clearDeferred();
}

/** Counts the row that has been read, unless its id needs the general reader. `line` is the first row's. @inline */
export function addRow(id: usize, idLength: u32, row: u32, line: u32): bool {
  if (!isRaw && !(idLength == runIdLength && sameBytes(id, runId, idLength))) {
    if (!isPlainId(id, idLength)) return false;
    runId = ID_BYTES + idsEnd;
    runIdLength = idLength;
    for (let done: u32 = 0; done < idLength; done += 16) v128.store(runId + done, v128.load(id + done));
    idsEnd += idLength;
    store<u32>(FIRST_ROW + 4 * runCount, rowCount);
    store<u32>(ID_END + 4 * runCount++, idsEnd);
  }
  store<u32>(LINE + 4 * row, line + rowCount);
  rowCount++;
  return true;
}

/** Reads delimited rows from `at` and returns where it stopped. 128 bytes of zeros must follow `end`. */
export function scan(at: usize, end: usize, line: u32): usize {
  const delimiters = i8x16.splat(<i8>delimiter);
  let learnt: u32 = 0;
  clearRows();
  for (let row: u32 = 0; at < end && row < <u32>MAX_ROWS; row++) {
    const marks = marksAt(at, delimiters);
    const shape = shapeOf(marks);
    let next = at + rowBytes(marks);
    let id = at + shape.id;
    let idLength = shape.idLength;
    if (!readShaped(shape, marks, at, row)) {
      const oddBefore = oddCells;
      next = readRow(at, row);
      if (next == GIVE_UP) break;
      id = cellStart(Role.Stroke);
      idLength = <u32>(cellEnd(Role.Stroke) - id);
      const isRegular = marks != 0 && !hasTimeParts && oddCells == oddBefore;
      if (isRegular && learnt++ < MAX_LEARNT_SHAPES) learnShape(shape, marks, at, row);
    }
    if (!addRow(id, idLength, row, line)) break;
    at = next;
  }
  return at;
}

/** As `scan`, for NDJSON. */
export function scanJson(at: usize, end: usize, line: u32): usize {
  clearRows();
  while (at < end && rowCount < <u32>MAX_ROWS) {
    const next = readJsonRow(at, rowCount);
    const id = cellStart(Role.Stroke);
    if (next == GIVE_UP || !addRow(id, <u32>(cellEnd(Role.Stroke) - id), rowCount, line)) break;
    at = next;
  }
  return at;
}
