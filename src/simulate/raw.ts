// Turns simulated strokes into a raw stream: reports in time order, without stroke ids.
import { compareRawRows, rawBatchOf, type RawRow } from '../model/reports/raw-rows.js';
import type { RawBatch, ReportBatch } from '../model/reports/reports.js';
import { normaliseTime, type Instant } from '../model/time.js';
import { NS_PER_S } from '../model/units.js';
import { roundAmplitude } from './amplitudes.js';
import { SIMULATE_DEFAULTS as DEFAULTS } from './options.js';
import { largestNoise, MAX_SIGMAS } from './noise.js';
import { createRandom } from './random.js';
import { OUTLIER_TIME_US, type SimulatedBatch, type SimulatedTruth, type StrokeGenerator } from './stroke-generator.js';
import type { Scenario } from './scenario.js';

export interface SimulatedRawBatch {
  /** In time order, also from batch to batch. A stroke's last reports may come in the next batch. */
  readonly reports: RawBatch;
  readonly truth: SimulatedTruth;
}

const isBefore = (a: Instant, b: Instant): boolean => (a.epochS - b.epochS || a.ns - b.ns) < 0;

/** Yields the strokes' reports in time order, as the sensors would deliver them, mixed with reports of local noise. */
export function* toRawStream(
  scenario: Scenario,
  batches: Iterable<SimulatedBatch>,
  generator: StrokeGenerator,
  strokes: number,
  noisePerSecond: number,
): Generator<SimulatedRawBatch, void> {
  const noise = localNoise(scenario, noisePerSecond);
  let nextNoise = noise.next().value;
  let waiting: RawRow[] = [];
  for (const { reports, truth } of batches) {
    const last = { epochS: truth.epochS[truth.count - 1], ns: truth.timeNs[truth.count - 1] };
    addRows(reports, waiting);
    for (const row of generator.retriggers) waiting.push(row);
    for (; nextNoise && isBefore(nextNoise, last); nextNoise = noise.next().value) {
      if (scenario.instruments[nextNoise.sensor].works(nextNoise)) waiting.push(nextNoise);
    }
    waiting.sort(compareRawRows);
    strokes -= truth.count;
    const settled = normaliseTime(last.epochS, last.ns - slackNs(scenario, last));
    const ready = strokes > 0 ? waiting.findLastIndex((row) => isBefore(row, settled)) + 1 : waiting.length;
    yield { reports: rawBatchOf(waiting.slice(0, ready)), truth };
    waiting = waiting.slice(ready);
  }
}

/** No report of a stroke from `time` on can precede `time` by more than this. */
function slackNs({ instruments, calibration, options }: Scenario, time: Instant): number {
  const { placeErrorUs = 0, clockStepNs = DEFAULTS.clockStepNs } = options;
  const sigmas = largestNoise(calibration.noise?.time);
  const earlyUs = Math.max(
    ...instruments.map((instrument) => instrument.largestLagUs(time) + sigmas * instrument.sigmaTimeUs),
  );
  return 1000 * (earlyUs + MAX_SIGMAS * placeErrorUs + OUTLIER_TIME_US[1]) + clockStepNs;
}

function addRows(reports: ReportBatch, rows: RawRow[]): void {
  for (let k = 0; k < reports.count; k++) {
    const sourceHeightM = reports.sourceHeightM?.[k] ?? NaN;
    for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
      const { epochS, ns } = normaliseTime(reports.epochS[k], reports.timeNs[i]);
      rows.push({
        sensor: reports.sensor[i],
        epochS,
        ns,
        bearingDeg: reports.bearingDeg[i],
        sourceHeightM,
        amplitude: reports.amplitude?.[i],
        cloud: reports.cloud?.[i],
      });
    }
  }
}

function* localNoise(
  { seed, instruments, start, currents }: Scenario,
  perSecond: number,
): Generator<RawRow, undefined> {
  const random = createRandom(seed, 'local-noise');
  const meanGapNs = NS_PER_S / (perSecond * instruments.length);
  for (let time = start; perSecond > 0;) {
    time = normaliseTime(time.epochS, time.ns + meanGapNs * random.exponential());
    const sensor = random.index(instruments.length);
    const bearingDeg = instruments[sensor].measures === 'time' ? NaN : random.between(0, 360);
    // Local noise lies just above the threshold, with either sign.
    const threshold = instruments[sensor].entry.detection?.threshold ?? 0;
    const amplitude = currents && roundAmplitude(Math.sign(random.normal()) * threshold * (1 + random.exponential()));
    yield { sensor, epochS: time.epochS, ns: time.ns, bearingDeg, sourceHeightM: NaN, amplitude };
  }
  return undefined;
}
