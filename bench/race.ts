import { Bench } from 'tinybench';
import type { Row } from './results.js';
import type { Accuracy } from './workload.js';

export interface Contender {
  readonly name: string;
  readonly strokes: number;
  /** One run. A contender that keeps its own clock, to leave out its start-up, returns the seconds. */
  run(): void | number | Promise<void | number>;
  /** Of the last run. */
  accuracy?(): Accuracy;
}

/** Contenders take turns in rounds, so that a busy moment on the machine falls on all of them. */
export async function race(contenders: readonly Contender[], rounds: number, turnMs = 0): Promise<Row[]> {
  const samples = contenders.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    const limits = { time: turnMs, iterations: 1, warmupTime: turnMs, warmupIterations: 1 };
    const bench = new Bench({ ...limits, warmup: round === 0, retainSamples: true, throws: true });
    for (const contender of contenders) {
      const run = async (): Promise<{ overriddenDuration: number } | undefined> => {
        const seconds = await contender.run();
        return typeof seconds === 'number' ? { overriddenDuration: 1000 * seconds } : undefined;
      };
      bench.add(contender.name, run, { async: true });
    }
    (await bench.run()).forEach(({ result }, i) => {
      if (result.state === 'completed') samples[i].push(...(result.latency.samples ?? []));
    });
  }
  return contenders.map((contender, i) => ({
    name: contender.name,
    strokes: contender.strokes,
    ...summarise(samples[i]),
    ...contender.accuracy?.(),
  }));
}

function summarise(samplesMs: number[]): Pick<Row, 'seconds' | 'marginPercent'> {
  const count = samplesMs.length;
  const mean = samplesMs.reduce((sum, ms) => sum + ms, 0) / count;
  const variance = samplesMs.reduce((sum, ms) => sum + (ms - mean) ** 2, 0) / (count - 1);
  return {
    seconds: samplesMs.sort((a, b) => a - b)[count >> 1] / 1000,
    marginPercent: count > 2 ? (196 * Math.sqrt(variance / count)) / mean : undefined,
  };
}
