// Fair timing: every contender is warm before any is timed, and they take turns, so that a busy spell of the machine
// falls on all alike. Disturbances only ever add time, so each one's fastest round counts.
import type { Locator } from '../locate/locator.js';
import type { ReportBatch } from '../model/reports/reports.js';
import type { Progress } from '../util/task.js';

/** The first is the warm-up, in which the host compiles the hot code. */
const ROUNDS = 6;

/** Strokes a second for each locator. A round is whole passes over the slices, for its share of `seconds` at least. */
export async function race(
  locators: readonly Locator[],
  slices: readonly ReportBatch[],
  seconds: number,
  checkpoint: (progress: Progress) => Promise<void>,
): Promise<number[]> {
  const rates = locators.map(() => 0);
  for (let round = 0, done = 0; round < ROUNDS; round++) {
    for (const [i, locator] of locators.entries()) {
      let strokes = 0;
      let elapsedMs = 0;
      while (elapsedMs <= (1000 * seconds) / ROUNDS) {
        for (const slice of slices) {
          const startMs = performance.now();
          strokes += locator.locate(slice).count;
          elapsedMs += performance.now() - startMs;
          await checkpoint({ stage: 'racing', done: (done += slice.count) });
        }
      }
      if (round > 0) rates[i] = Math.max(rates[i], (1000 * strokes) / elapsedMs);
    }
  }
  return rates;
}
