import type { Engine } from '../engine.js';
import { ReferenceAccumulator } from './accumulate.js';
import { locateBatch } from './locate.js';
import { withCloudPulses } from './sky.js';

/** The method in plain TypeScript: what to read first, what checks the kernel, and what it is measured against. */
export function createReferenceEngine(): Engine {
  return { name: 'ts', locate: withCloudPulses(locateBatch), accumulate: (plan) => new ReferenceAccumulator(plan) };
}
