// The search for strokes in a raw stream, compiled from src/correlate/search. Its host is src/correlate/wasm.ts.
import { newDoubles } from '../../src/correlate/search/numbers.js';
import { Search } from '../../src/correlate/search/search.js';
import { Columns } from '../../src/correlate/search/columns.js';
import { Network } from '../../src/correlate/search/network.js';

/** Returns the address of so many doubles. Nothing is ever freed. */
export function allocate(length: i32): StaticArray<f64> {
  return newDoubles(length);
}

export function createSearch(settings: StaticArray<f64>, stations: StaticArray<f64>): Search {
  return new Search(new Network(settings, stations));
}

/** Returns the address of the columns' addresses, in the order of their fields. */
export function createColumns(capacity: i32): Columns {
  return new Columns(capacity);
}

export function find(search: Search, columns: Columns, count: i32): i32 {
  return search.find(columns, count);
}
