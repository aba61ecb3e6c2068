import { benchmark } from '../src/compare/benchmark.js';
import { median, sum } from '../src/math/statistics.js';
import type { Row } from './results.js';
import type { Accuracy } from './workload.js';

/** One of the programs or settings that a section of the benchmarks compares. */
export interface Contender {
  readonly name: string;
  readonly strokes: number;
  /** Does the work once. A contender that times itself, to leave out its start-up, returns the seconds. */
  run(): void | number | Promise<void | number>;
  /** The position errors of the last run. */
  accuracy?(): Accuracy;
}

/** One row for each contender, with the median time of its runs. */
export async function measureContenders(
  contenders: readonly Contender[],
  rounds: number,
  turnSeconds?: number,
): Promise<Row[]> {
  const tasks = contenders.map((contender) => async (): Promise<number> => {
    const startMs = performance.now();
    return (await contender.run()) ?? (performance.now() - startMs) / 1000;
  });
  const timings = await benchmark(tasks, { rounds, turnSeconds });
  return contenders.map((contender, i) => ({
    name: contender.name,
    strokes: contender.strokes,
    ...summarise(timings[i].flat()),
    ...contender.accuracy?.(),
  }));
}

function summarise(seconds: readonly number[]): Pick<Row, 'seconds' | 'marginPercent'> {
  const count = seconds.length;
  const mean = sum(seconds) / count;
  const variance = sum(seconds.map((value) => (value - mean) ** 2)) / (count - 1);
  return {
    seconds: median(seconds),
    marginPercent: count > 2 ? (196 * Math.sqrt(variance / count)) / mean : undefined,
  };
}
