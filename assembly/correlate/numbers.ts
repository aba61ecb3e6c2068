// Takes the place of src/correlate/search/numbers.ts. A static array is its elements' address, so access is direct.
export type Int = i32;

export type Ints = StaticArray<i32>;
export type Doubles = StaticArray<f64>;

export function newInts(length: Int): Ints {
  return new StaticArray<i32>(length);
}

export function newDoubles(length: Int): Doubles {
  return new StaticArray<f64>(length);
}

export function toInt(value: f64): Int {
  return <i32>value;
}
