// Takes the place of src/engine/cloud/numbers.ts. A static array is its elements' address, so access is direct.
export type Int = i32;

export type Bytes = StaticArray<u8>;
export type Shorts = StaticArray<u16>;
export type Words = StaticArray<u32>;
export type Doubles = StaticArray<f64>;

export function newDoubles(length: Int): Doubles {
  return new StaticArray<f64>(length);
}

export function setByte(column: Bytes, index: Int, value: Int): void {
  column[index] = <u8>value;
}

export function setShort(column: Shorts, index: Int, value: Int): void {
  column[index] = <u16>value;
}

export type Lanes = v128;
export const LANES: Int = 2;

// As in ../lanes.ts, which cannot be imported from the place that this file takes.
export function both(x: f64): Lanes {
  return f64x2.splat(x);
}
export function abs(x: Lanes): Lanes {
  return f64x2.abs(x);
}
export function max(a: Lanes, b: Lanes): Lanes {
  return f64x2.pmax(a, b);
}
export function sqrt(x: Lanes): Lanes {
  return f64x2.sqrt(x);
}

export function sumOfLanes(x: Lanes): f64 {
  return f64x2.extract_lane(x, 0) + f64x2.extract_lane(x, 1);
}

export function getLanes(column: Doubles, index: Int): Lanes {
  return v128.load(changetype<usize>(column) + 8 * <usize>index);
}

export function setLanes(column: Doubles, index: Int, value: Lanes): void {
  v128.store(changetype<usize>(column) + 8 * <usize>index, value);
}
