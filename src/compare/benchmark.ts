// The timing loop of `compare`, the workbench and the benchmarks. The tasks take turns in rounds, so that other load on
// the machine slows all of them alike.

/** Does the work once, and returns how many seconds the part that should count took. */
export type TimedTask = () => number | Promise<number>;

export interface BenchmarkOptions {
  readonly rounds: number;
  /** In each round, a task is repeated until it has taken longer than this. By default it runs once. */
  readonly turnSeconds?: number;
  /** Start with an extra round that does not count, in which the host compiles the hot code. On by default. */
  readonly warmUp?: boolean;
}

/** The seconds of every run, indexed by task, then round, then run. */
export async function benchmark(
  tasks: readonly TimedTask[],
  { rounds, turnSeconds = -Infinity, warmUp = true }: BenchmarkOptions,
): Promise<number[][][]> {
  const timings = tasks.map((): number[][] => []);
  for (let round = warmUp ? -1 : 0; round < rounds; round++) {
    for (const [i, task] of tasks.entries()) {
      const runs: number[] = [];
      let elapsed = 0;
      while (elapsed <= turnSeconds || runs.length === 0) {
        const seconds = await task();
        runs.push(seconds);
        elapsed += seconds;
      }
      if (round >= 0) timings[i].push(runs);
    }
  }
  return timings;
}
