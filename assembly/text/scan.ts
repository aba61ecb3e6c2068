// Reads rows of reports or strokes into columns until it meets one that it does not fully understand. It never
// reports an error: src/formats/text/scanner.ts, its other half, hands that row to the general reader.
import { GIVE_UP, sameBytes, SPACE } from './cells';
import { FIRST_ROW, ID_BYTES, ID_END, LINE, MAX_ID_BYTES, MAX_ROWS, Role } from './columns';
import { readJsonRow } from './json';
import { learnShape } from './learn';
import { cellEnd, cellStart, clearDeferred, delimiter, hasTimeParts, isRaw, oddCells, readRow } from './row';
import { marksAt, MAX_SHAPED_BYTES, readShaped, rowBytes, shapeOf } from './shapes';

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

/** Writes up to 16 bytes more. @inline */
function copyId(to: usize, id: usize, length: u32): void {
  v128.store(to, v128.load(id));
  for (let done: u32 = 16; done < length; done += 16) v128.store(to + done, v128.load(id + done));
}

/** Counts the row that has been read, unless its id needs the general reader. `line` is the first row's. @inline */
export function addRow(id: usize, idLength: u32, row: u32, line: u32): bool {
  if (!isRaw && !(idLength == runIdLength && sameBytes(id, runId, idLength))) {
    if (!isPlainId(id, idLength)) return false;
    runId = ID_BYTES + idsEnd;
    runIdLength = idLength;
    copyId(runId, id, idLength);
    idsEnd += idLength;
    store<u32>(FIRST_ROW + 4 * runCount, rowCount);
    store<u32>(ID_END + 4 * runCount++, idsEnd);
  }
  store<u32>(LINE + 4 * row, line + rowCount);
  rowCount++;
  return true;
}

/**
 * Reads rows for as long as their shapes are known, and returns where it stopped. A shape allows only plain ids. Where a
 * stroke ends cannot be predicted, so every row is written as the start of a run, which is counted only if its id is new.
 */
function scanShaped(at: usize, end: usize, line: u32): usize {
  const delimiters = i8x16.splat(<i8>delimiter);
  let row = rowCount;
  let runs = runCount;
  let idsSize = idsEnd;
  let lastId = runId;
  let lastLength = runIdLength;
  for (; at < end && row < <u32>MAX_ROWS; row++) {
    const marks = marksAt(at, delimiters);
    const shape = shapeOf(marks);
    if (!readShaped(shape, marks, at, row)) break;
    const id = at + shape.id;
    const length = shape.idLength;
    if (length) {
      const isNew = u32(length != lastLength) | u32(!sameBytes(id, lastId, length));
      copyId(ID_BYTES + idsSize, id, length);
      store<u32>(4 * runs, row, FIRST_ROW);
      store<u32>(4 * runs, idsSize + length, ID_END);
      idsSize += length * isNew;
      runs += isNew;
      lastId = id;
      lastLength = length;
    }
    store<u32>(4 * row, line + row, LINE);
    at += rowBytes(marks);
  }
  rowCount = row;
  runCount = runs;
  idsEnd = idsSize;
  runId = lastId;
  runIdLength = lastLength;
  return at;
}

/** Reads delimited rows from `at` and returns where it stopped. 128 bytes of zeros must follow `end`. */
export function scan(at: usize, end: usize, line: u32): usize {
  let learnt: u32 = 0;
  clearRows();
  while ((at = scanShaped(at, end, line)) < end && rowCount < <u32>MAX_ROWS) {
    const row = rowCount;
    const oddBefore = oddCells;
    const next = readRow(at, row);
    const id = cellStart(Role.Stroke);
    if (next == GIVE_UP || !addRow(id, <u32>(cellEnd(Role.Stroke) - id), row, line)) break;
    const isRegular = next - at <= MAX_SHAPED_BYTES && !hasTimeParts && oddCells == oddBefore;
    if (isRegular && learnt++ < MAX_LEARNT_SHAPES) learnShape(marksAt(at, i8x16.splat(<i8>delimiter)), at, row);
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
