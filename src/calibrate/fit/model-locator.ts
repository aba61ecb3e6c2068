// Locates strokes with the model that is being fitted.
import type { Engine } from '../../engine/engine.js';
import type { Network } from '../../engine/network.js';
import { changeRemover } from '../../locate/changes.js';
import { resolveNetwork } from '../../locate/network.js';
import { withNoise } from '../../locate/noise.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { allocateResiduals, type Residuals, type StrokeBatch } from '../../model/strokes.js';
import type { Model } from '../blocks/model.js';
import { toCalibration } from '../blocks/to-calibration.js';
import { scaleReportSigmas } from '../noise/report-sigmas.js';
import type { Setup } from '../options.js';

/** What every stage of a calibration needs. */
export interface FitContext {
  readonly setup: Setup;
  readonly engine: Engine;
}

export interface LocatedStrokes {
  readonly strokes: StrokeBatch;
  readonly residuals: Residuals;
}

/** A locator that applies one model's corrections. */
export interface ModelLocator {
  readonly network: Network;
  /** The reports as they would be without the model's drifts and changes. */
  removeChanges(reports: ReportBatch): ReportBatch;
  /** The reports as the engine takes them: without the changes, and with their sigmas. */
  prepare(reports: ReportBatch): ReportBatch;
  /** Each call overwrites the residuals of the one before. */
  locate(reports: ReportBatch): LocatedStrokes;
}

/** The locator overwrites `residuals` too, if they are given and long enough. */
export function createModelLocator({ setup, engine }: FitContext, model: Model, residuals?: Residuals): ModelLocator {
  const calibration = toCalibration(setup, model);
  const sigmas = { sigmaAngleDeg: undefined, sigmaTimeUs: undefined };
  const options = { ...setup.settings, ...setup.solving, ...sigmas, calibration };
  const network = { ...resolveNetwork(setup.sensors, options), plainFit: true };
  const removeChanges = changeRemover(setup.sensors, calibration);
  const prepare = (given: ReportBatch): ReportBatch =>
    withNoise(engine, network, removeChanges(scaleReportSigmas(model, given)), model.noise);
  return {
    network,
    removeChanges,
    prepare,
    locate(given) {
      const weighed = prepare(given);
      const reports = { ...given, sigmaTimeUs: weighed.sigmaTimeUs, sigmaAngleDeg: weighed.sigmaAngleDeg };
      if (!residuals || residuals.timeUs.length < reports.start[reports.count]) residuals = allocateResiduals(reports);
      return { strokes: { ...engine.locate(network, weighed, residuals), reports }, residuals };
    },
  };
}

export const withRejection = ({ setup, engine }: FitContext, reject: boolean): FitContext => ({
  engine,
  setup: { ...setup, settings: { ...setup.settings, reject } },
});
