import type { Engine } from '../engine.js';
import { KernelAccumulator } from './accumulate.js';
import { Kernel } from './kernel.js';
import { KernelLocator } from './locate.js';

export function createWasmEngine(module: WebAssembly.Module): Engine {
  const locator = new KernelLocator(new Kernel(module));
  return {
    name: 'wasm',
    locate: (...job) => locator.locate(...job),
    accumulate: (plan) => new KernelAccumulator(locator.kernel, locator.columns, plan),
  };
}
