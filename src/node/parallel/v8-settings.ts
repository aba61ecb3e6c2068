// V8 flags for long runs.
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
 * The heap is small, so the columns that grouping makes and drops set off a full collection every 20 MB; letting it grow
 * further spares most of those. And grouping has much code that runs seldom, which is not worth compiling in large pieces.
 */
export function tuneForGrouping(): void {
  set('--heap-growing-percent=200');
  set('--max-inlined-bytecode-size-cumulative=400');
}

/**
 * Every thread optimises its own copy of each function, and when all cores are busy the compiler competes with them.
 * Optimising only the hottest functions takes about 5 % off a million strokes on two threads.
 */
export function delayOptimisation(): void {
  set('--interrupt-budget=4000000');
}
