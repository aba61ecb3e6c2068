import type { EngineName } from '../model/options.js';
import type { Engine } from './engine.js';
import { createReferenceEngine } from './reference/index.js';

export function hasWasmSimd(): boolean {
  return true;
}

export function createEngine(name?: EngineName): Engine {
  void name;
  return createReferenceEngine();
}
