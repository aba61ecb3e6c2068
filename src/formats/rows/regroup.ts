// Brings the rows of each stroke together, for a file that is held whole.
import { textAt } from '../../model/text-column.js';
import { IdLedger } from './id-ledger.js';
import { RowBlock } from './row-block.js';
import { Rows } from './rows.js';

export function isGrouped(blocks: readonly RowBlock[]): boolean {
  const ledger = new IdLedger();
  return blocks.every(({ rows }) => ledger.add(rows.ids) < 0);
}

/** For each run of each block, its stroke's number in the order of first appearance; and each stroke's size. */
function numberStrokes(blocks: readonly RowBlock[], merged: Rows): Uint32Array[] {
  const numberOf = new Map<string, number>();
  const sizes: number[] = [];
  const numbers = blocks.map(({ rows }) => {
    const { ids } = rows;
    return Uint32Array.from({ length: rows.runCount }, (_, run) => {
      const id = textAt(ids, run);
      let number = numberOf.get(id);
      if (number === undefined) {
        numberOf.set(id, (number = sizes.push(0) - 1));
        merged.useId(ids.bytes.subarray(ids.start[run], ids.start[run + 1]));
      }
      sizes[number] += rows.runEnd(run) - rows.firstRow[run];
      return number;
    });
  });
  sizes.forEach((size, number) => {
    merged.firstRow[number] = merged.count;
    merged.count += size;
  });
  return numbers;
}

function mergeRows(blocks: readonly RowBlock[], firstLines: readonly number[]): Rows {
  const merged = new Rows();
  const numbers = numberStrokes(blocks, merged);
  merged.reserve(merged.count);
  const next = merged.firstRow.slice();
  blocks.forEach(({ rows }, b) => {
    const places = new Uint32Array(rows.count);
    numbers[b].forEach((number, run) => {
      for (let i = rows.firstRow[run]; i < rows.runEnd(run); i++) places[i] = next[number]++;
    });
    for (const [from, to] of merged.pairedWith(rows)) for (let i = 0; i < places.length; i++) to[places[i]] = from[i];
    for (const place of places) merged.line[place] += firstLines[b];
  });
  return merged;
}

/** One block in place of the file's blocks, with strokes in the order in which they first appear. */
export function regroup(blocks: readonly RowBlock[]): RowBlock {
  let lineCount = 0;
  const firstLines = blocks.map((block) => (lineCount += block.lineCount) - block.lineCount);
  const textSources = blocks.map(({ textOf }) => textOf);
  const textOf = (line: number): string => {
    const b = firstLines.findLastIndex((first) => first <= line);
    return textSources[b]?.(line - firstLines[b]) ?? '';
  };
  const merged = new RowBlock(mergeRows(blocks, firstLines), textSources[0] && textOf);
  merged.lineCount = lineCount;
  blocks.forEach(({ skipped, failure, timeProblem, warnings }, b) => {
    for (const row of skipped) merged.skipped.push({ ...row, line: firstLines[b] + row.line });
    merged.failure ??= failure && { ...failure, line: firstLines[b] + failure.line };
    merged.timeProblem ??= timeProblem && { ...timeProblem, line: firstLines[b] + timeProblem.line };
    for (const warning of warnings) merged.warnings.add(warning);
  });
  return merged;
}
