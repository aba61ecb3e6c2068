// The files of this folder are TypeScript and AssemblyScript at once: the reference engine runs them as JavaScript, and
// the kernel compiles them with assembly/sky/numbers.ts in place of this file. There, `number` is a double, and a
// variable that starts as 0 is an integer while one that starts as 0.0 is not.
export type Int = number;

export type Bytes = Uint8Array;
export type Shorts = Uint16Array;
export type Words = Uint32Array;
export type Doubles = Float64Array;

export const newDoubles = (length: Int): Doubles => new Float64Array(length);

export function setByte(column: Bytes, index: Int, value: Int): void {
  column[index] = value;
}

export function setShort(column: Shorts, index: Int, value: Int): void {
  column[index] = value;
}

/**
 * The values that one instruction works on: here one, and in the kernel two. Operators do not mix them with numbers.
 */
export type Lanes = number;
export const LANES: Int = 1;

export const both = (x: number): Lanes => x;
export const sumOfLanes = (x: Lanes): number => x;
export const { abs, max, sqrt } = Math;
export const getLanes = (column: Doubles, index: Int): Lanes => column[index];

export function setLanes(column: Doubles, index: Int, value: Lanes): void {
  column[index] = value;
}
