import type { Locator } from '../locate/locator.js';
import { sum } from '../math/statistics.js';
import type { ReportBatch } from '../model/reports/reports.js';
import type { Progress } from '../util/task.js';
import { benchmark } from './benchmark.js';

const ROUNDS = 5;

/**
 * Strokes a second for each locator, timed for at least `seconds` including the warm-up. Other load on the machine can
 * only add time, so the fastest round counts.
 */
export async function measureSpeeds(
  locators: readonly Locator[],
  slices: readonly ReportBatch[],
  seconds: number,
  checkpoint: (progress: Progress) => Promise<void>,
): Promise<number[]> {
  let done = 0;
  const tasks = locators.map((locator) => async (): Promise<number> => {
    let elapsedMs = 0;
    for (const slice of slices) {
      const startMs = performance.now();
      locator.locate(slice);
      elapsedMs += performance.now() - startMs;
      await checkpoint({ stage: 'benchmarking', done: (done += slice.count) });
    }
    return elapsedMs / 1000;
  });
  const timings = await benchmark(tasks, { rounds: ROUNDS, turnSeconds: seconds / (ROUNDS + 1) });
  const strokes = sum(slices.map(({ count }) => count));
  return timings.map((rounds) => Math.max(...rounds.map((runs) => (strokes * runs.length) / sum(runs))));
}
