// Two V8 flags for long runs.
import { setFlagsFromString } from 'node:v8';

/** V8 renames its flags, and prints an error for an unknown one. So these are set only on Node 20, which has V8 11. */
function set(flag: string): void {
  if (process.versions.v8.startsWith('11.')) setFlagsFromString(flag);
}

/** V8 doubles the young generation whenever enough objects have survived in total, which adds 30 MB to a long run. */
export function freezeYoungGeneration(): void {
  set('--semi-space-growth-factor=1');
}

/**
 * Every thread optimises its own copy of each function, and when all cores are busy the compiler competes with them.
 * Optimising only the hottest functions takes about 5 % off a million strokes on two threads.
 */
export function delayOptimisation(): void {
  set('--interrupt-budget=4000000');
}
