// Turns simulated strokes into a raw stream: reports in time order, without stroke ids.
import { compareRawRows, rawBatchOf, type RawRow } from '../model/reports/raw-rows.js';
import type { RawBatch, ReportBatch } from '../model/reports/reports.js';
import { normaliseTime, type Instant } from '../model/time.js';
import { NS_PER_S } from '../model/units.js';
import { SIMULATE_DEFAULTS as DEFAULTS } from './options.js';
import { createRandom } from './random.js';
import { OUTLIER_TIME_US, type SimulatedBatch, type SimulatedTruth } from './stroke-generator.js';
import type { Scenario } from './scenario.js';

export interface SimulatedRawBatch {
  /** In time order, also from batch to batch. A stroke's last reports may come in the next batch. */
  readonly reports: RawBatch;
  readonly truth: SimulatedTruth;
}

/** A bound on the noise, in sigmas, that the normal generator cannot reach from 32-bit numbers. */
const MAX_SIGMAS = 10;

const isBefore = (a: Instant, b: Instant): boolean => (a.epochS - b.epochS || a.ns - b.ns) < 0;

/** Yields the strokes' reports in time order, as the sensors would deliver them, mixed with reports of local noise. */
export function* toRawStream(
  scenario: Scenario,
  batches: Iterable<SimulatedBatch>,
  strokes: number,
  noisePerSecond: number,
): Generator<SimulatedRawBatch, void> {
  // No report's time can precede its stroke's by more than this.
  const earlyNs = scenario.instruments.reduce(
    (most, { largestLagUs, sigmaTimeUs }) => Math.max(most, 1000 * (largestLagUs + MAX_SIGMAS * sigmaTimeUs)),
    0,
  );
  const slackNs = earlyNs + 1000 * OUTLIER_TIME_US[1] + (scenario.options.clockStepNs ?? DEFAULTS.clockStepNs);
  const noise = localNoise(scenario, noisePerSecond);
  let nextNoise = noise.next().value;
  let waiting: RawRow[] = [];
  for (const { reports, truth } of batches) {
    const last = { epochS: truth.epochS[truth.count - 1], ns: truth.timeNs[truth.count - 1] };
    addRows(reports, waiting);
    for (; nextNoise && isBefore(nextNoise, last); nextNoise = noise.next().value) waiting.push(nextNoise);
    waiting.sort(compareRawRows);
    strokes -= truth.count;
    const settled = normaliseTime(last.epochS, last.ns - slackNs);
    const ready = strokes > 0 ? waiting.findLastIndex((row) => isBefore(row, settled)) + 1 : waiting.length;
    yield { reports: rawBatchOf(waiting.slice(0, ready)), truth };
    waiting = waiting.slice(ready);
  }
}

function addRows(reports: ReportBatch, rows: RawRow[]): void {
  for (let k = 0; k < reports.count; k++) {
    const sourceHeightM = reports.sourceHeightM?.[k] ?? NaN;
    for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
      const { epochS, ns } = normaliseTime(reports.epochS[k], reports.timeNs[i]);
      rows.push({ sensor: reports.sensor[i], epochS, ns, bearingDeg: reports.bearingDeg[i], sourceHeightM });
    }
  }
}

function* localNoise({ seed, instruments, start }: Scenario, perSecond: number): Generator<RawRow, undefined> {
  const random = createRandom(seed, 'local-noise');
  const meanGapNs = NS_PER_S / (perSecond * instruments.length);
  for (let time = start; perSecond > 0;) {
    time = normaliseTime(time.epochS, time.ns + meanGapNs * random.exponential());
    const sensor = random.index(instruments.length);
    const bearingDeg = instruments[sensor].measures === 'time' ? NaN : random.between(0, 360);
    yield { sensor, epochS: time.epochS, ns: time.ns, bearingDeg, sourceHeightM: NaN };
  }
  return undefined;
}
