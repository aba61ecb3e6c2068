// But for span.ts, the files of this folder are TypeScript and AssemblyScript at once. The library runs them as JavaScript, and the
// command as a WASM module, in which assembly/correlate/numbers.ts takes the place of this file. There, `number` is a
// double, and a variable that starts as 0 is an integer while one that starts as 0.0 is not.
export type Int = number;

export type Ints = Int32Array;
export type Doubles = Float64Array;

export const newInts = (length: Int): Ints => new Int32Array(length);
export const newDoubles = (length: Int): Doubles => new Float64Array(length);

/** Rounds toward zero. */
export const toInt = (value: number): Int => value | 0;
