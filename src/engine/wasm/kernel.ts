import { instantiateSync } from '@assemblyscript/loader';
import hex from '#wasm/kernel';
import { compileModule } from './compile.js';

/** What assembly/index.ts exports for locating. The addresses of the columns are exports too: see columns.ts. */
interface KernelFunctions {
  locateChunk(count: number, hasKnown: boolean, residuals: boolean): void;
  allocate(bytes: number): number;
  setEarthAndSpeed(a: number, f: number, speed: number, stretch: number): void;
  setChoices(method: number, path: number, solver: number, guess: number, reject: boolean, ambiguous: boolean): void;
  setStations(address: number, count: number): void;
  setStationSite(index: number, ...xyzHeightEastNorth: number[]): void;
  setStationModel(
    index: number,
    sigmaDeg: number,
    sigmaUs: number,
    mirrored: boolean,
    turnDeg: number,
    clockUs: number,
  ): void;
  addStationHarmonic(index: number, sinDeg: number, cosDeg: number): void;
  planPieces(stations: number): number;
  placePieces(address: number, stations: number): void;
  setDelayTables(address: number, columns: number, rows: number): void;
  setDelayAxis(index: number, x: number, y: number, z: number): void;
}

/** Code only, and compiled lazily by the host. Undefined where the host cannot run it. */
export const KERNEL_MODULE = /* @__PURE__ */ compileModule(hex);

/** One instance of the kernel, with a memory of its own. */
export class Kernel {
  readonly exports: KernelFunctions & Readonly<Record<string, unknown>>;
  private readonly memory: WebAssembly.Memory;
  private readonly regions = new Map<string, { address: number; bytes: number }>();

  constructor(module: WebAssembly.Module) {
    const { exports } = instantiateSync(module).instance;
    this.exports = exports as unknown as Kernel['exports'];
    this.memory = exports.memory as WebAssembly.Memory;
  }

  /** Views of it last only until the next `region`. */
  get buffer(): ArrayBuffer {
    return this.memory.buffer;
  }

  constant(name: string): number {
    return (this.exports[name] as WebAssembly.Global).value as number;
  }

  /** The address of at least so many bytes for one purpose. They are reused, so many calls take no more memory. */
  region(purpose: string, bytes: number): number {
    let region = this.regions.get(purpose);
    if (!region || region.bytes < bytes) {
      // Doubling bounds what is abandoned by what is in use.
      const size = Math.max(bytes, 2 * (region?.bytes ?? 0));
      region = { address: this.exports.allocate(size), bytes: size };
      this.regions.set(purpose, region);
    }
    return region.address;
  }
}
