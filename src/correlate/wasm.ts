// Runs the search in plain/ as a WASM module. Only the command carries it, so that the library stays small.
import embedded from '#wasm/correlate';
import { compileModule, ifMemoryFits } from '../engine/wasm/compile.js';
import type { LocateOptions } from '../model/options.js';
import type { Sensor } from '../model/sensor.js';
import { GroupingContext } from './context.js';
import { ROUNDS } from './plain/tables.js';
import { createSpanSearch, type FastSearch } from './search/group.js';
import type { Groups, SpanReports } from './search/span.js';

/** The module's memory is bounded, and only a flood makes a longer span than this. */
const MAX_REPORTS = 200_000;

/** See assembly/correlate/index.ts. Objects and arrays are addresses. */
interface Exports {
  readonly memory: WebAssembly.Memory;
  allocate(length: number): number;
  createSearch(settings: number, stations: number): number;
  createColumns(capacity: number): number;
  find(search: number, columns: number, count: number): number;
}

/** Runs as JavaScript under the `ts` engine, and where the host has no WASM SIMD. */
export function createWasmSpanSearch(
  sensors: readonly Sensor[],
  options: LocateOptions,
): (span: SpanReports) => Groups {
  const context = new GroupingContext(sensors, options);
  const fast =
    context.keepingAll.engine === 'wasm' ? createWasmSearch(context.plainSettings, context.plain.stations) : undefined;
  const [usual, unbounded] = [createSpanSearch(context, fast), createSpanSearch(context)];
  return (span) => (span.sensor.length > MAX_REPORTS ? unbounded : usual)(span);
}

/** Undefined where the host cannot run the module. */
function createWasmSearch(settings: Float64Array, stations: Float64Array): FastSearch | undefined {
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
      const [sensor, timeNs, bearingDeg, role, owner, nearTo, isStray, evidence] = new Uint32Array(buffer, address, 8);
      const ints = (at: number): Int32Array => new Int32Array(buffer, at, capacity);
      const doubles = (at: number, length = capacity): Float64Array => new Float64Array(buffer, at, length);
      return {
        ...{ sensor: ints(sensor), timeNs: doubles(timeNs), bearingDeg: doubles(bearingDeg) },
        ...{ role: ints(role), owner: ints(owner), nearTo: ints(nearTo), isStray: ints(isStray) },
        evidence: doubles(evidence, ROUNDS * capacity + 1),
      };
    },
    find: (count) => wasm.find(search, address, count),
  };
}
