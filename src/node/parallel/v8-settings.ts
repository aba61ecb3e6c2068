// Two settings of V8 that suit a long run over blocks.
import { setFlagsFromString } from 'node:v8';

/** V8 renames its flags, and complains aloud of one it does not know. These were measured on Node 20's. */
function set(flag: string): void {
  if (process.versions.v8.startsWith('11.')) setFlagsFromString(flag);
}

/** V8 doubles its young generation as survivors add up, however slowly, so that a long run would gain 30 MB. */
export function holdHeapSize(): void {
  set('--semi-space-growth-factor=1');
}

/**
 * Every thread optimises its own copy of each warm function, and with all cores at work that is no longer free.
 * Leaving the lukewarm ones alone for longer takes about 5 % off a million strokes on two threads.
 */
export function optimiseLater(): void {
  set('--interrupt-budget=4000000');
}
