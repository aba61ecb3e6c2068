// Runs the search as a WASM module. Only the command carries it, so that the library stays small.
import embedded from '#wasm/correlate';
import { compileModule, ifMemoryFits } from '../engine/wasm/compile.js';
import type { LocateOptions } from '../model/options.js';
import { Group } from './search/columns.js';
import {
  createSpanSearch,
  scriptRunner,
  type SearchNetwork,
  type SearchRunner,
  type SpanSearch,
} from './search/span.js';

/** The module's memory is bounded, and only a flood makes a longer span than this. */
const MAX_REPORTS = 200_000;
const SHARED_COLUMNS = 9;

/** See assembly/correlate/index.ts. Objects and arrays are addresses. */
interface Exports {
  readonly memory: WebAssembly.Memory;
  allocate(length: number): number;
  createSearch(settings: number, stations: number): number;
  createColumns(capacity: number): number;
  find(search: number, columns: number, count: number): number;
}

/** Runs as JavaScript under the `ts` engine, and where the host has no WASM SIMD. */
export function createWasmSpanSearch(network: SearchNetwork, engine?: LocateOptions['engine']): SpanSearch {
  const runner = engine === 'ts' ? undefined : wasmRunner(network);
  const bounded = runner && createSpanSearch(runner);
  let unbounded: SpanSearch | undefined;
  return (span) =>
    bounded && span.sensor.length <= MAX_REPORTS
      ? bounded(span)
      : (unbounded ??= createSpanSearch(scriptRunner(network)))(span);
}

/** Undefined where the host cannot run the module. */
function wasmRunner({ settings, stations }: SearchNetwork): SearchRunner | undefined {
  const module = compileModule(embedded);
  const instance = module && ifMemoryFits(() => new WebAssembly.Instance(module));
  if (!instance) return undefined;
  const wasm = instance.exports as unknown as Exports;
  function upload(values: Float64Array): number {
    const address = wasm.allocate(values.length);
    new Float64Array(wasm.memory.buffer, address).set(values);
    return address;
  }
  const search = wasm.createSearch(upload(settings), upload(stations));
  let address = 0;
  return {
    createColumns(capacity) {
      address = wasm.createColumns(capacity);
      const { buffer } = wasm.memory;
      const addresses = Array.from(new Uint32Array(buffer, address, SHARED_COLUMNS));
      const ints = (): Int32Array => new Int32Array(buffer, addresses.shift(), capacity);
      const doubles = (width = 1): Float64Array => new Float64Array(buffer, addresses.shift(), width * capacity);
      // In the order of the fields of `Columns`.
      return {
        sensor: ints(),
        timeNs: doubles(),
        bearingDeg: doubles(),
        heightM: doubles(),
        role: ints(),
        group: ints(),
        tieRole: ints(),
        tieGroup: ints(),
        found: doubles(Group.Size),
      };
    },
    find: (count) => wasm.find(search, address, count),
  };
}
