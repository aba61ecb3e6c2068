// The calibration pipeline. Each stage has a folder:
//
//   1. sampling/     The first pass over the input draws a sample of bounded size. Stages 2 to 4 run on it, in memory,
//                    driven by sample-fit.ts.
//   2. screening/    Corrects gross faults: turned or mirrored antennas, and clocks that are far off.
//   3. fit/          Repeats rounds until they converge. A round locates the strokes with the current model (model.ts),
//                    sums the normal equations and takes one step. screening/ then looks for change points.
//   4. propagation/  Fits the stretch map, if one was asked for.
//   5. fit/ again    If the sample was not the whole input, each further round is one pass over all of it (the archive).
//   6. diagnostics/  Finds the faults and warnings, which result.ts saves with the corrections.
//
// This file runs the pipeline as a state machine, so that a host can spread each pass over threads or a cluster:
//
//   startCalibration -> request -> openPass on each part of the input -> partial sums -> mergePartialSums
//                    -> stepCalibration -> the next request, or the result
//
// States, requests and partial sums are plain data that survives a structured clone. calibrate.ts is the simplest host.
// Throughout this folder, `s` is the index of a sensor, `k` of a stroke and `i` usually of a report.
import { fitSignals, type FittedSignals } from '../current/fit-signals.js';
import { createEngine } from '../engine/create-engine.js';
import type { Engine } from '../engine/engine.js';
import { sliceReports } from '../model/reports/batches.js';
import type { FittedCalibration } from '../model/calibration/fitted.js';
import { checkReports } from '../model/reports/check.js';
import { SfericError } from '../model/errors.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { namePeriods } from '../model/periods.js';
import type { Sensor } from '../model/sensor.js';
import { checkpoints, type TaskOptions } from '../util/task.js';
import type { FitState } from './fit/fit-state.js';
import { SampleFit, stepFit, type RoundResult } from './sample-fit.js';
import { StrokeLog } from '../catalogue/stroke-log.js';
import { knownMarker } from './sampling/known-strokes.js';
import { createModelLocator, type FitContext } from './fit/model-locator.js';
import { resolveSetup, type CalibrateOptions, type Setup } from './options.js';
import type { Round } from './fit/plan.js';
import { RoundSummer } from './fit/round-summer.js';
import { resultOf } from './result.js';
import { Sampler, type Sample } from './sampling/sampler.js';
import { thinArchive } from './sampling/thinning.js';
import { addTotals, Count, StrokeWeighter, type Totals } from './fit/tally.js';
import { failedCalibration, strokesToJudge, withVerdict } from './diagnostics/verdict.js';
import { spreadOf, type StrokeSpread } from './diagnostics/warnings.js';

/** Strokes located at a time: their residuals take a few MB, and each stage's tables stay in the CPU cache for long. */
const SLICE_STROKES = 4096;

export interface PassRequest {
  /** Counted from 1. */
  readonly pass: number;
  /** What the pass does, as text for the user. */
  readonly stage: string;
  readonly setup: Setup;
  /** What to sum. Absent in the first pass, which draws the sample. */
  readonly round?: Round;
}

/** What a pass gives for one part of the input: a sample in the first pass, and sums in later ones. */
export type PartialSums = { readonly pass: number } & (
  { readonly setup: Setup; readonly sample: Sample } | { readonly totals: Totals }
);

/** Holds the request for the next pass, or the result once the calibration is finished. */
export interface CalibrationState {
  readonly request?: PassRequest;
  readonly result?: FittedCalibration;
  readonly archive?: Findings & { readonly strokes: number; readonly fit: FitState };
}

/** What the result needs from the sample. */
interface Findings {
  readonly spread: StrokeSpread;
  readonly signals: FittedSignals;
  /** The strokes that the verdict rests on. */
  readonly reports: ReportBatch;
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
export function openPass({ pass, setup, round }: PassRequest, engine?: Engine): Pass {
  const markKnown = knownMarker(setup.known.filter((stroke) => stroke.id !== undefined));
  const sigmaTimeUs = Math.max(...setup.given.map((given) => given.sigmaTimeUs));
  const log = new StrokeLog(setup.sensors, { ...setup.settings, sigmaTimeUs });
  for (const stroke of setup.known) if (stroke.id === undefined) log.add(stroke);
  const inner = round ? summingPass(pass, contextOf(setup, engine), round) : samplingPass(pass, setup);
  return {
    ...inner,
    add(reports) {
      checkReports(reports, setup.sensors.length);
      inner.add(log.mark(markKnown(reports)));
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

function summingPass(pass: number, context: FitContext, round: Round): Pass {
  const locator = createModelLocator(context, round.model);
  const weighter = new StrokeWeighter(context.setup, round);
  const summer = new RoundSummer(context, round);
  return {
    add(reports) {
      for (let from = 0; from < reports.count; from += SLICE_STROKES) {
        const slice = sliceReports(reports, from, from + SLICE_STROKES);
        summer.add(
          weighter.weigh(locator.locate(slice)),
          undefined,
          round.thresholds && thinArchive(round.thresholds, slice),
        );
      }
    },
    finish: () => ({ pass, totals: { ...summer.finish(), ...weighter.takeTally() } }),
  };
}

function checkPass(partial: PartialSums, pass: number): void {
  if (partial.pass !== pass) throw new SfericError(`a share of pass ${partial.pass} cannot join pass ${pass}`);
}

/** Merges two partial sums of one pass, in any order. It may modify `a` and reuse its memory. */
export function mergePartialSums(a: PartialSums, b: PartialSums): PartialSums {
  checkPass(b, a.pass);
  if ('totals' in a) return { ...a, totals: addTotals(a.totals, (b as typeof a).totals) };
  const sampler = new Sampler(a.setup);
  sampler.merge([a.sample, (b as typeof a).sample]);
  return { ...a, sample: sampler.finish() };
}

/** Advances the calibration, given the merged partial sums of the whole input. */
export async function stepCalibration(
  { request, archive }: CalibrationState,
  partial: PartialSums,
  task: TaskOptions = {},
  engine?: Engine,
): Promise<CalibrationState> {
  if (!request) throw new SfericError('the calibration is finished and takes no more passes');
  const { pass, setup } = request;
  checkPass(partial, pass);
  const context = contextOf(setup, engine);
  const finish = (result: RoundResult, { spread, signals, reports }: Findings): CalibrationState => ({
    result: withVerdict(context, resultOf(setup, result, spread, pass, signals), { ...result, reports }),
  });
  const requestNextPass = (next: NonNullable<CalibrationState['archive']>): CalibrationState => ({
    request: { pass: pass + 1, stage: `summing, pass ${pass + 1}`, setup, round: next.fit.round },
    archive: next,
  });

  const fitSample = async (sample: Sample): Promise<CalibrationState> => {
    const inMemory = new SampleFit(context, sample, checkpoints(task));
    const start = await inMemory.start();
    // The alternating fit compares chi-square between rounds, so on an archive it must not run any on the sample.
    const result = inMemory.isWhole || setup.settings.algorithm === 'joint' ? await inMemory.run(start) : undefined;
    const fit = result?.fit ?? start;
    const strokes = inMemory.located(fit);
    const spread = spreadOf(setup, strokes);
    const signals = fitSignals(setup.sensors, strokes, setup.attenuationM);
    const findings = { spread, signals, reports: strokesToJudge(setup, sample) };
    if (result && inMemory.isWhole) return finish(result, findings);
    return requestNextPass({ ...findings, strokes: sample.read, fit: inMemory.forArchive(fit, strokes) });
  };
  if ('sample' in partial) {
    return fitSample(partial.sample).catch((error) => ({ result: failedCalibration(context, error, partial.sample) }));
  }

  const read = partial.totals.strokes[Count.read];
  if (read !== archive?.strokes) {
    throw new SfericError(
      `pass ${pass} read ${read} strokes and the first read ${archive?.strokes}; the input must be the same each time it is read`,
    );
  }
  const result = stepFit(setup, archive.fit, partial.totals, true);
  return result.fit.done ? finish(result, archive) : requestNextPass({ ...archive, fit: result.fit });
}
