// The sections of the benchmarks, by the names that select them.
import { againstRelease, type TrainingSet } from './against-release.js';
import { archives } from './archives.js';
import { calibrationSection, stretchMap } from './calibration.js';
import { calibrationPeer } from './calibration-peer/index.js';
import { dailyFiles } from './daily-files.js';
import { grouping } from './grouping.js';
import { againstPeers, secondHarness, variants, workloads } from './in-memory.js';
import { kernelSection } from './kernel.js';
import { lightning, type LightningInput } from './lightning.js';
import { live } from './live.js';
import { robustPeer } from './peers/robust.js';
import { rawSeason, rawThreads, type StreamSize } from './raw-season.js';
import type { Section } from './results.js';
import { anyOrder } from './scale/any-order.js';
import { sizes } from './sizes.js';
import { cleanThreads, wholeJob } from './whole-job.js';

export interface Settings {
  /** Small inputs, which only show that everything works. */
  readonly quick?: boolean;
  /** The rounds of every section, in place of its own number. */
  readonly rounds?: number;
  /** Limits a section of several inputs to one of them. */
  readonly only?: string;
  /** The folder of a built release 0.2. */
  readonly release?: string;
}

/** Measures one section, in an empty folder. */
type Measure = (scratch: string) => Section | Promise<Section>;

export function listSections({ quick, rounds: given, only, release }: Settings): Record<string, Measure> {
  const [rounds, longRounds] = [7, 3].map((usual) => given ?? (quick ? 1 : usual));
  const archive = quick ? 20_000 : 1_000_000;
  const stream: StreamSize = quick ? { file: 'test.csv.gz', copies: 2 } : { file: 'train.csv.gz', copies: 10 };
  const chosen = <T extends string | number>(...inputs: T[]): T[] => {
    if (only === undefined) return quick ? inputs.slice(0, 1) : inputs;
    const found = inputs.filter((input) => String(input) === only);
    if (found.length === 0) throw new Error(`--only must be one of ${inputs.join(', ')} for this section`);
    return found;
  };
  return {
    lightning: () => lightning(rounds, chosen<LightningInput>('hubei', 'season', 'stream')),
    peers: (scratch) => againstPeers(rounds, scratch),
    'robust-peer': (scratch) => robustPeer(rounds, scratch),
    harness: () => secondHarness(rounds),
    workloads: () => workloads(rounds),
    variants: () => variants(rounds),
    kernel: () => kernelSection(rounds, !quick),
    map: () => stretchMap(rounds),
    calibration: () => calibrationSection(longRounds, archive),
    'calibration-peer': (scratch) => calibrationPeer(longRounds, chosen(4000, 200_000), scratch),
    release: (scratch) => againstRelease(longRounds, chosen<TrainingSet>('hubei', 'season'), release, scratch),
    grouping: () => grouping(quick ? 500 : 10_000),
    live: (scratch) => live(longRounds, quick ? 2 : 10, scratch),
    raw: (scratch) => rawSeason(longRounds, stream, scratch),
    'raw-threads': (scratch) => rawThreads(longRounds, stream, scratch),
    job: (scratch) => wholeJob(longRounds, archive, scratch),
    threads: (scratch) => cleanThreads(longRounds, archive, scratch),
    archives: (scratch) => archives(longRounds, archive, scratch),
    daily: (scratch) => dailyFiles(longRounds, quick ? { sensors: 10, days: 3 } : { sensors: 150, days: 365 }, scratch),
    'any-order': (scratch) => anyOrder(quick ? 160_000 : 30_000_000, scratch),
    sizes,
  };
}
