// The calibration pipeline. Each stage has a folder:
//
//   1. sampling/     The first pass over the input draws a sample of bounded size. Stages 2 to 4 run on it, in memory,
//                    driven by sample-fit.ts.
//   2. start/        Corrects gross faults: turned or mirrored antennas, and clocks that are far off.
//   3. fit/          Repeats rounds until they converge. A round locates the strokes with the model (blocks/), sums the
//                    normal equations, with the weights of places/, and takes one step. select/ then adds a block for
//                    each fault that is real, and noise/ learns how the noise varies.
//   4. propagation/  Fits the paths' delays, where the times show errors of place.
//   5. fit/ again    If the sample was not the whole input, each further round is one pass over all of it (the archive).
//   6. diagnostics/  Finds the faults and warnings, which result.ts saves with the corrections.
//   7. passing-faults.ts  Looks again at the hours of an archive in which a clock seemed to stray.
//
// This file runs the pipeline as a state machine, so that a host can spread each pass over threads or a cluster:
//
//   startCalibration -> request -> openPass on each part of the input -> partial sums -> mergePartialSums
//                    -> stepCalibration -> the next request, or the result
//
// States, requests and partial sums are plain data that survives a structured clone. calibrate.ts is the simplest host.
// Throughout this folder, `s` is the index of a sensor, `k` of a stroke and `i` usually of a report.
import { createEngine } from '../engine/create-engine.js';
import type { Engine } from '../engine/engine.js';
import { knownMarker } from '../locate/known-strokes.js';
import { sum } from '../math/statistics.js';
import { sliceReports } from '../model/reports/batches.js';
import type { FittedCalibration } from '../model/calibration/fitted.js';
import { checkReports } from '../model/reports/check.js';
import { SfericError } from '../model/errors.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { namePeriods } from '../model/periods.js';
import type { Sensor } from '../model/sensor.js';
import { eventCounts, EventKind } from '../sky/index.js';
import { checkpoints, type TaskOptions } from '../util/task.js';
import { holdsAt, type Period } from './blocks/block.js';
import { addMisfits, countMisfits, findTroubledPeriods, strokesWhere, withPassingFaults } from './passing-faults.js';
import type { HourlyMisfits } from './passing-faults.js';
import type { FitState, RoundResult } from './fit/fit-state.js';
import { stepFit } from './fit/solver.js';
import { SampleFit } from './sample-fit.js';
import { groundStrokeLocator, type EventRule } from './sampling/events.js';
import type { FitContext } from './fit/model-locator.js';
import { resolveSetup, type CalibrateOptions, type Setup } from './options.js';
import type { Round } from './fit/plan.js';
import { RoundSummer } from './fit/round-summer.js';
import { findingsOf, resultOf, type Findings } from './result.js';
import { samplerFor, type Sample } from './sampling/sampler.js';
import { thinArchive } from './sampling/thinning.js';
import { addTotals, StrokeWeighter, type Totals } from './fit/tally.js';
import { failedCalibration, withVerdict } from './diagnostics/verdict.js';

/** Strokes located at a time: their residuals take a few MB, and each stage's tables stay in the CPU cache for long. */
const SLICE_STROKES = 4096;

export interface PassRequest {
  /** Counted from 1. */
  readonly pass: number;
  /** What the pass does, as text for the user. */
  readonly stage: string;
  readonly setup: Setup;
  /** What to sum. Absent in a pass that draws a sample, as the first does. */
  readonly round?: Round;
  /** Which events to sum. By default all. */
  readonly rule?: EventRule;
  /** In a later pass that draws a sample: the periods to draw it from. */
  readonly periods?: readonly Period[];
}

/** What a pass gives for one part of the input: a sample, or sums. */
export type PartialSums = { readonly pass: number } & (
  { readonly setup: Setup; readonly sample: Sample } | { readonly totals: ArchiveTotals; readonly hours: HourlyMisfits }
);

/** `events` counts each `EventKind`. */
type ArchiveTotals = Totals & { readonly events: Float64Array };

/** Holds the request for the next pass, or the result once the calibration is finished. */
export interface CalibrationState {
  readonly request?: PassRequest;
  readonly result?: FittedCalibration;
  readonly archive?: Findings & { readonly strokes: number; readonly fit: FitState };
  /** While troubled periods are sampled: the result so far, and some strokes from the whole archive. */
  readonly pending?: { readonly calibration: FittedCalibration; readonly usual: ReportBatch };
}

export interface Pass {
  /** Keeps no reference to the batch, so the caller may reuse its memory. */
  add(reports: ReportBatch): void;
  /** The partial sums of what was added since the last call. More can be added afterwards. */
  finish(): PartialSums;
}

export function startCalibration(sensors: readonly Sensor[], options: CalibrateOptions = {}): CalibrationState {
  return { request: { pass: 1, stage: 'reading', setup: resolveSetup(namePeriods(sensors), options) } };
}

const contextOf = (setup: Setup, engine = createEngine(setup.solving.engine)): FitContext => ({ setup, engine });

/** An `engine` that is given must serve nothing else until the pass is finished. */
export function openPass({ pass, setup, round, rule, periods }: PassRequest, engine?: Engine): Pass {
  const sigmaTimeUs = Math.max(...setup.given.map((given) => given.sigmaTimeUs));
  const markKnown = knownMarker(setup.sensors, setup.known, { ...setup.settings, sigmaTimeUs });
  const inner = round ? summingPass(pass, contextOf(setup, engine), round, rule) : samplingPass(pass, setup, periods);
  return {
    ...inner,
    add(reports) {
      checkReports(reports, setup.sensors.length);
      inner.add(markKnown(reports));
    },
  };
}

function samplingPass(pass: number, setup: Setup, periods?: readonly Period[]): Pass {
  const isWanted = (unixS: number): boolean => periods!.some((period) => holdsAt(period, unixS));
  let sampler = samplerFor(setup);
  return {
    add: (reports) => sampler.add(periods ? strokesWhere(setup, reports, isWanted) : reports),
    finish() {
      const sample = sampler.finish();
      sampler = samplerFor(setup);
      return { pass, setup, sample };
    },
  };
}

function summingPass(pass: number, context: FitContext, round: Round, rule?: EventRule): Pass {
  let events = new Float64Array(Object.keys(EventKind).length);
  let hours: HourlyMisfits = new Map();
  const locateGround = groundStrokeLocator(context, round.model, rule);
  const weighter = new StrokeWeighter(context.setup, round);
  const summer = new RoundSummer(context, round);
  return {
    add(reports) {
      for (let from = 0; from < reports.count; from += SLICE_STROKES) {
        const batch = weighter.weigh(locateGround(sliceReports(reports, from, from + SLICE_STROKES), events));
        summer.add(batch, undefined, round.thresholds && thinArchive(round.thresholds, batch.strokes.reports));
        countMisfits(hours, round.model, batch);
      }
    },
    finish() {
      const sums = { pass, totals: { ...summer.finish(), ...weighter.takeTally(), events }, hours };
      [events, hours] = [new Float64Array(events.length), new Map<number, Int32Array>()];
      return sums;
    },
  };
}

function checkPass(partial: PartialSums, pass: number): void {
  if (partial.pass !== pass) throw new SfericError(`a share of pass ${partial.pass} cannot join pass ${pass}`);
}

/** Merges two partial sums of one pass, in any order. It may modify `a` and reuse its memory. */
export function mergePartialSums(a: PartialSums, b: PartialSums): PartialSums {
  checkPass(b, a.pass);
  if ('totals' in a) {
    const { totals, hours } = b as typeof a;
    return { ...a, totals: addTotals(a.totals, totals), hours: addMisfits(a.hours, hours) };
  }
  const sampler = samplerFor(a.setup);
  sampler.merge([a.sample, (b as typeof a).sample]);
  return { ...a, sample: sampler.finish() };
}

/** Advances the calibration, given the merged partial sums of the whole input. */
export async function stepCalibration(
  { request, archive, pending }: CalibrationState,
  partial: PartialSums,
  task: TaskOptions = {},
  engine?: Engine,
): Promise<CalibrationState> {
  if (!request) throw new SfericError('the calibration is finished and takes no more passes');
  const { pass, setup } = request;
  checkPass(partial, pass);
  const context = contextOf(setup, engine);
  const finish = (result: RoundResult, findings: Findings): FittedCalibration =>
    withVerdict(context, resultOf(setup, result, findings, pass), result, findings);
  const requestNextPass = (next: NonNullable<CalibrationState['archive']>): CalibrationState => ({
    request: { pass: pass + 1, stage: `summing, pass ${pass + 1}`, setup, round: next.fit.round, rule: next.rule },
    archive: next,
  });

  const fitSample = async (sample: Sample): Promise<CalibrationState> => {
    const inMemory = new SampleFit(context, sample, checkpoints(task));
    const start = await inMemory.start();
    // The alternating fit compares chi-square between rounds, so on an archive it must not run any on the sample.
    const runsOnSample = inMemory.isWhole || setup.settings.algorithm === 'joint';
    const fitted = await (runsOnSample ? inMemory.run(start) : inMemory.solver.solve(start, 1));
    const findings = findingsOf(setup, inMemory, fitted);
    if (inMemory.isWhole) return { result: finish(fitted, findings) };
    const fit = inMemory.forArchive(runsOnSample ? fitted.fit : start, fitted);
    return requestNextPass({ ...findings, strokes: sample.read, fit });
  };
  if ('sample' in partial && pending) {
    const strokes = { troubled: partial.sample.reports, usual: pending.usual };
    return {
      result: await withPassingFaults(setup, { ...pending.calibration, reads: pass }, request.periods!, strokes),
    };
  }
  if ('sample' in partial) {
    return fitSample(partial.sample).catch((error) => ({ result: failedCalibration(context, error, partial.sample) }));
  }

  const read = sum(partial.totals.events);
  if (read !== archive?.strokes) {
    throw new SfericError(
      `pass ${pass} read ${read} strokes and the first read ${archive?.strokes}; the input must be the same each time it is read`,
    );
  }
  const result = stepFit(setup, archive.fit, partial.totals, true);
  if (!result.fit.done) return requestNextPass({ ...archive, fit: result.fit });
  const calibration = finish(result, { ...archive, events: eventCounts(partial.totals.events) });
  // Without fitted clocks, or with a fault of the input, times that are far off say nothing of a sensor.
  const canBlame = setup.settings.algorithm === 'joint' && calibration.verdict?.level !== 'unsound' && !archive.unfit;
  const periods = canBlame ? findTroubledPeriods(setup, partial.hours) : [];
  if (periods.length === 0) return { result: calibration };
  return {
    request: { pass: pass + 1, stage: 'reading the hours in which a clock strayed', setup, periods },
    pending: { calibration, usual: archive.reports },
  };
}
