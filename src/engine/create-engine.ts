import { SfericError } from '../model/errors.js';
import type { EngineName } from '../model/options.js';
import type { Engine } from './engine.js';
import { createReferenceEngine } from './reference/index.js';
import { ifMemoryFits, NO_ADDRESS_SPACE } from './wasm/compile.js';
import { createWasmEngine } from './wasm/index.js';
import { KERNEL_MODULE } from './wasm/kernel.js';

/** Whether this host can run the SIMD kernel. */
export function hasWasmSimd(): boolean {
  return KERNEL_MODULE !== undefined;
}

/** With no name, the fastest engine that the host can run. */
export function createEngine(name?: EngineName): Engine {
  const module = name === 'ts' ? undefined : KERNEL_MODULE;
  const engine = module && ifMemoryFits(() => createWasmEngine(module));
  if (engine) return engine;
  if (name === 'wasm') {
    throw new SfericError(module ? NO_ADDRESS_SPACE : 'this host cannot run WebAssembly SIMD; use the ts engine');
  }
  return createReferenceEngine();
}
