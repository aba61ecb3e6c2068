// Takes the place of src/engine/sky/numbers.ts. A static array is its elements' address, so access is direct.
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
