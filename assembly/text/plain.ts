// Marks the rows that can go into a batch as they stand. See `plain` in src/formats/rows/rows.ts.
import { EPOCH_S, FIRST_ROW, MAX_ROWS, NS, NUMBERS, SENSOR } from './columns';
import { rowCount, runCount } from './scan';

/** One byte for each row, and room for a last step of eight. */
export const PLAIN = memory.data(MAX_ROWS + 8, 16);

const NS_PER_S: u32 = 1000000000;

/** For two rows, whether each has the second of the row before it, and no negative bearing. */
function pairIsPlain(row: u32): v128 {
  return v128.andnot(
    f64x2.eq(v128.load(8 * row, EPOCH_S), v128.load(8 * row, EPOCH_S - 8)),
    f64x2.lt(v128.load(8 * row, NUMBERS), f64x2.splat(0)),
  );
}

/** For four rows, also whether each has a time that is no leap second. */
function fourArePlain(row: u32): v128 {
  return v128.and(
    i16x8.narrow_i32x4_s(pairIsPlain(row), pairIsPlain(row + 2)),
    i32x4.lt_u(v128.load(4 * row, NS), i32x4.splat(NS_PER_S)),
  );
}

/** For the rows that were just read, which start at row `first` of the columns. */
export function markPlainRows(first: u32): void {
  for (let row = first, end = first + rowCount; row < end; row += 8) {
    const sensorRises = i16x8.gt_u(v128.load(2 * row, SENSOR), v128.load(2 * row, SENSOR - 2));
    const plain = v128.and(sensorRises, i16x8.narrow_i32x4_s(fourArePlain(row), fourArePlain(row + 4)));
    v128.store64_lane(PLAIN + row, i8x16.neg(i8x16.narrow_i16x8_s(plain, plain)), 0);
  }
  for (let run: u32 = 1; run < runCount; run++) {
    const row = first + load<u32>(4 * run, FIRST_ROW);
    store<u8>(row, u32(load<u32>(4 * row, NS) < NS_PER_S) & u32(!(load<f64>(8 * row, NUMBERS) < 0)), PLAIN);
  }
  // It may go on with a run whose other rows are no longer here.
  store<u8>(first, 0, PLAIN);
}
