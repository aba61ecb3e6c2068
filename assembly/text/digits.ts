// Runs of decimal digits, read without a branch for each digit. Loads may pass the run's end by up to 16 bytes.

const POWERS_OF_TEN = memory.data<u64>([
  1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000, 1000000000, 10000000000, 100000000000, 1000000000000,
  10000000000000, 100000000000000, 1000000000000000,
]);

/** For exponents up to 15. */
export function powerOfTen(exponent: u32): u64 {
  return load<u64>(POWERS_OF_TEN + (exponent << 3));
}

/** One bit for each of the 16 bytes that is no digit. */
export function nonDigits(bytes: v128): u32 {
  return i8x16.bitmask(i8x16.gt_u(i8x16.sub(bytes, i8x16.splat(0x30)), i8x16.splat(9)));
}

/** The length of the run at `at`, up to 32. @inline */
export function countDigits(at: usize): u32 {
  const others = nonDigits(v128.load(at));
  return others ? ctz(others) : 16 + ctz(nonDigits(v128.load(at, 16)) | 0x10000);
}

/** Up to eight digits at once: neighbours are joined into pairs, fours and eights by one multiplication each. @inline */
export function shortValue(at: usize, count: u32): u64 {
  let word = select<u64>((load<u64>(at) & 0x0f0f0f0f0f0f0f0f) << (64 - 8 * count), 0, count);
  word = ((word * (10 * 0x100 + 1)) >> 8) & 0x00ff00ff00ff00ff;
  word = ((word * (100 * 0x10000 + 1)) >> 16) & 0x0000ffff0000ffff;
  return (word * (10000 * 0x100000000 + 1)) >> 32;
}

/** Up to sixteen digits. @inline */
export function longValue(at: usize, count: u32): u64 {
  if (count <= 8) return shortValue(at, count);
  return shortValue(at, count - 8) * 100000000 + shortValue(at + count - 8, 8);
}

/** Two digits, or 100 if they are not. @inline */
export function pairValue(at: usize): u32 {
  const tens: u32 = load<u8>(at) - 0x30;
  const ones: u32 = load<u8>(at, 1) - 0x30;
  return max(tens, ones) > 9 ? 100 : 10 * tens + ones;
}
