// The fast search for strokes in a raw stream, compiled from src/correlate/plain. Its host is src/correlate/wasm.ts.
import { newDoubles } from '../../src/correlate/plain/numbers.js';
import { PlainSearch } from '../../src/correlate/plain/search.js';
import { Columns, Network } from '../../src/correlate/plain/tables.js';

/** Returns the address of so many doubles. Nothing is ever freed. */
export function allocate(length: i32): StaticArray<f64> {
  return newDoubles(length);
}

export function createSearch(settings: StaticArray<f64>, stations: StaticArray<f64>): PlainSearch {
  return new PlainSearch(new Network(settings, stations));
}

/** Returns the address of the columns' addresses, in the order of their fields. */
export function createColumns(capacity: i32): Columns {
  return new Columns(capacity);
}

export function find(search: PlainSearch, columns: Columns, count: i32): i32 {
  return search.find(columns, count);
}
