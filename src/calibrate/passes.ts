// A calibration as a state machine over passes through the input, for hosts that spread a pass over threads or over a
// cluster. States, requests and shares are plain data that survives a structured clone.
//
//   start -> request -> any number of passes, each giving a share -> merge -> step -> the next request, or the result
//
// The first pass draws a sample. If that is all there is, the fit ends on it; else further passes sum the archive.
import { createEngine } from '../engine/create-engine.js';
import type { Accumulator } from '../engine/sums.js';
import { sliceReports } from '../model/reports/batches.js';
import type { FittedCalibration } from '../model/calibration/fitted.js';
import { checkReports } from '../model/reports/check.js';
import { SfericError } from '../model/errors.js';
import type { ReportBatch } from '../model/reports/reports.js';
import type { Sensor } from '../model/sensor.js';
import { checkpoints, type TaskOptions } from '../util/task.js';
import type { Fit } from './fit/fit-state.js';
import { SampleFit, stepFit, type Outcome } from './fit/sample-fit.js';
import { knownMarker } from './sampling/known-strokes.js';
import { observer, type Workspace } from './fit/observe.js';
import { resolveSetup, type CalibrateOptions, type Setup } from './options.js';
import { planOf, type Round } from './fit/plan.js';
import { resultOf } from './result.js';
import { Sampler, type Sample } from './sampling/sampler.js';
import { addTotals, Count, Weigher, type Totals } from './fit/tally.js';
import { spreadOf, type Spread } from './diagnostics/warnings.js';

/** A slice's residuals stay in the cache between locating and summing. */
const SLICE_STROKES = 1024;

export interface PassRequest {
  /** Counted from 1. */
  readonly pass: number;
  /** In words fit to show. */
  readonly stage: string;
  readonly setup: Setup;
  /** Absent in the first pass. */
  readonly round?: Round;
}

export type PartialSums = { readonly pass: number } & (
  { readonly setup: Setup; readonly sample: Sample } | { readonly totals: Totals }
);

/** Has a request, or else the result. */
export interface CalibrationState {
  readonly request?: PassRequest;
  readonly result?: FittedCalibration;
  readonly archive?: { readonly strokes: number; readonly spread: Spread; readonly fit: Fit };
}

export interface Pass {
  /** Keeps nothing of the batch's memory. */
  add(reports: ReportBatch): void;
  /** The share of what was added since the last call. The pass can go on. */
  finish(): PartialSums;
}

export function startCalibration(sensors: readonly Sensor[], options: CalibrateOptions = {}): CalibrationState {
  return { request: { pass: 1, stage: 'reading', setup: resolveSetup(sensors, options) } };
}

const workspaceOf = (setup: Setup): Workspace => ({ setup, engine: createEngine(setup.solving.engine) });

export function openPass({ pass, setup, round }: PassRequest): Pass {
  const markKnown = knownMarker(setup.known);
  const inner = round ? summingPass(pass, setup, round) : samplingPass(pass, setup);
  return {
    ...inner,
    add(reports) {
      checkReports(reports, setup.sensors.length);
      inner.add(markKnown(reports));
    },
  };
}

function samplingPass(pass: number, setup: Setup): Pass {
  let sampler = new Sampler(setup);
  return {
    add: (reports) => sampler.add(reports),
    finish() {
      const sample = sampler.finish();
      sampler = new Sampler(setup);
      return { pass, setup, sample };
    },
  };
}

function summingPass(pass: number, setup: Setup, round: Round): Pass {
  const work = workspaceOf(setup);
  const observe = observer(work, round.model);
  const plan = planOf(setup, round);
  const weigher = new Weigher(setup, round);
  let accumulator: Accumulator | undefined;
  return {
    add(reports) {
      accumulator ??= work.engine.accumulate(plan);
      for (let from = 0; from < reports.count; from += SLICE_STROKES) {
        accumulator.add(weigher.weigh(observe.locate(sliceReports(reports, from, from + SLICE_STROKES))));
      }
    },
    finish() {
      const sums = (accumulator ?? work.engine.accumulate(plan)).finish();
      accumulator = undefined;
      return { pass, totals: { ...sums, ...weigher.takeTally() } };
    },
  };
}

function checkPass(share: PartialSums, pass: number): void {
  if (share.pass !== pass) throw new SfericError(`a share of pass ${share.pass} cannot join pass ${pass}`);
}

/** In any order. The result may use the first share's memory. */
export function mergePartialSums(a: PartialSums, b: PartialSums): PartialSums {
  checkPass(b, a.pass);
  if ('totals' in a) return { ...a, totals: addTotals(a.totals, (b as typeof a).totals) };
  const sampler = new Sampler(a.setup);
  sampler.merge([a.sample, (b as typeof a).sample]);
  return { ...a, sample: sampler.finish() };
}

/** Takes the merged shares of all the input. */
export async function stepCalibration(
  { request, archive }: CalibrationState,
  share: PartialSums,
  task: TaskOptions = {},
): Promise<CalibrationState> {
  if (!request) throw new SfericError('the calibration is finished and takes no more passes');
  const { pass, setup } = request;
  checkPass(share, pass);
  const finish = (outcome: Outcome, spread: Spread): CalibrationState => ({
    result: resultOf(setup, outcome, spread, pass),
  });
  const goOn = (next: NonNullable<CalibrationState['archive']>): CalibrationState => ({
    request: { pass: pass + 1, stage: `summing, pass ${pass + 1}`, setup, round: next.fit.round },
    archive: next,
  });

  if ('sample' in share) {
    const inMemory = new SampleFit(workspaceOf(setup), share.sample, checkpoints(task));
    const start = await inMemory.start();
    // The paper's rounds are compared by their chi-square, so all of them see the same strokes.
    const outcome = inMemory.isWhole || setup.settings.algorithm === 'joint' ? await inMemory.run(start) : undefined;
    const fit = outcome?.fit ?? start;
    const strokes = inMemory.located(fit);
    const spread = spreadOf(setup, strokes);
    if (outcome && inMemory.isWhole) return finish(outcome, spread);
    return goOn({ strokes: share.sample.read, spread, fit: inMemory.forArchive(fit, strokes) });
  }

  const read = share.totals.strokes[Count.read];
  if (read !== archive?.strokes) {
    throw new SfericError(
      `pass ${pass} read ${read} strokes and the first read ${archive?.strokes}; the input must be the same each time it is read`,
    );
  }
  const outcome = stepFit(setup, archive.fit, share.totals, true);
  return outcome.fit.done ? finish(outcome, archive.spread) : goOn({ ...archive, fit: outcome.fit });
}
