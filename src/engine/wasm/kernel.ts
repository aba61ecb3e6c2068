import { instantiateSync } from '@assemblyscript/loader';
import embedded from '#wasm/kernel';
import { SfericError } from '../../model/errors.js';
import { compileModule } from './compile.js';

/** The functions that assembly/index.ts exports. */
interface KernelFunctions {
  allocate(bytes: number): number;
  prepareNetwork(): void;
  locateChunk(count: number, withResiduals: boolean): void;
  accumulateChunk(count: number): void;
  addWaitingPairs(): void;
}

/** The compiled kernel, which holds no state. Undefined where the host cannot run it. */
export const KERNEL_MODULE = /* @__PURE__ */ compileModule(embedded);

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

  /** Anything that allocates may grow the memory, which detaches every view of this buffer. */
  get buffer(): ArrayBuffer {
    return this.memory.buffer;
  }

  constant(name: string): number {
    return this.global(name).value as number;
  }

  /** Assigns the kernel's globals by name. The order does not matter. */
  assign(values: Readonly<Record<string, number | boolean>>): void {
    for (const name in values) this.global(name).value = Number(values[name]);
  }

  private global(name: string): WebAssembly.Global {
    if (!(name in this.exports)) throw new Error(`the kernel exports no "${name}"`);
    return this.exports[name] as WebAssembly.Global;
  }

  /** Copies an array into the region for `purpose`, and returns its address. */
  upload(purpose: string, { buffer, byteOffset, byteLength }: ArrayBufferView): number {
    const address = this.region(purpose, byteLength);
    new Uint8Array(this.buffer, address).set(new Uint8Array(buffer, byteOffset, byteLength));
    return address;
  }

  /** The address of at least so many bytes for one purpose. They are reused, so many calls take no more memory. */
  region(purpose: string, bytes: number): number {
    let region = this.regions.get(purpose);
    if (!region || region.bytes < bytes) {
      // The kernel never frees. Doubling keeps the outgrown regions smaller, together, than the one in use.
      const size = Math.max(bytes, 2 * (region?.bytes ?? 0));
      try {
        region = { address: this.exports.allocate(size) >>> 0, bytes: size };
      } catch {
        throw new SfericError(`the kernel cannot get ${size} bytes of memory; raise ulimit -v, or use the ts engine`);
      }
      this.regions.set(purpose, region);
    }
    return region.address;
  }
}
