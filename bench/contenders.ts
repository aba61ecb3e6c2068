// Times programs against each other with tinybench. They take turns in rounds, so that other load slows all alike.
import { Bench, type Statistics } from 'tinybench';
import { nowS } from './clock.js';
import type { Row } from './results.js';
import type { Accuracy } from './workload.js';

/** One of the programs or settings that a section of the benchmarks compares. */
export interface Contender {
  readonly name: string;
  readonly strokes: number;
  readonly reports?: number;
  /** Does the work once. A contender that times itself, to leave out its start-up, returns the seconds. */
  run(): void | number | Promise<void | number>;
  /** The position errors of the last run. */
  accuracy?(): Accuracy;
}

/** One turn of each contender, in which it runs at least once and for `turnSeconds`. The statistics are in milliseconds. */
async function runRound(contenders: readonly Contender[], turnSeconds: number): Promise<Statistics[]> {
  const now = (): number => 1000 * nowS();
  const bench = new Bench({ now, time: 1000 * turnSeconds, iterations: 1, warmup: false, throws: true });
  contenders.forEach((contender, i) => {
    const run = async (): Promise<unknown> => {
      const seconds = await contender.run();
      return typeof seconds === 'number' ? { overriddenDuration: 1000 * seconds } : undefined;
    };
    bench.add(`${i}: ${contender.name}`, run, { async: true });
  });
  return (await bench.run()).map(({ name, result }) => {
    if (result.state !== 'completed') throw new Error(`${name} is ${result.state}`);
    return result.latency;
  });
}

/** As `measureCommands`, after a round that warms up the compiler and does not count. */
export async function measureContenders(
  contenders: readonly Contender[],
  rounds: number,
  turnSeconds = 0,
): Promise<Row[]> {
  await runRound(contenders, turnSeconds);
  return measureCommands(contenders, rounds, turnSeconds);
}

/** One row for each contender, with the median time of its median turn. */
export async function measureCommands(
  contenders: readonly Contender[],
  rounds: number,
  turnSeconds = 0,
): Promise<Row[]> {
  const results: Statistics[][] = [];
  for (let round = 0; round < rounds; round++) results.push(await runRound(contenders, turnSeconds));

  return contenders.map((contender, i) => {
    const turns = results.map((round) => round[i]);
    const { p50, rme, samplesCount } = turns.toSorted((a, b) => a.p50 - b.p50)[Math.floor(rounds / 2)];
    return {
      name: contender.name,
      strokes: contender.strokes,
      reports: contender.reports,
      seconds: p50 / 1000,
      marginPercent: samplesCount > 2 ? rme : undefined,
      secondsByRound: turns.map((turn) => turn.p50 / 1000),
      ...contender.accuracy?.(),
    };
  });
}
