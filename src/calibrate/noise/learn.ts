// Learns a calibration's noise model from the residuals of a converged fit. It holds only what they show.
import { NOISE_KINDS, weaknessesOf } from '../../locate/noise.js';
import type { MeasurementNoise, Noise, WeaknessMeasure } from '../../model/calibration/noise.js';
import { sliceReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { KINDS, SIGMA, type Kind } from '../blocks/block.js';
import { updateSensors, type Model } from '../blocks/model.js';
import { MIN_SIGMA } from '../fit/limits.js';
import type { Fitted, Solver } from '../fit/solver.js';
import { fitGrowth } from './growth.js';
import { observe } from './observations.js';
import { fitTails } from './tails.js';

/** Enough to fix the few numbers of a noise model to some percent. */
const MAX_REPORTS = 30_000;
/** Locating spreads the noise of weak signals onto strong ones until they are weighed, so the growth is refitted. */
const GROWTH_ROUNDS = 4;

/** The model with the noise that the sample shows; the same object if it had none and none is shown. */
export function learnNoise(solver: Solver, { fit, paths }: Fitted): Model {
  const start = fit.round.model;
  const sample = solver.reports;
  // The sample is in random order.
  const reports = sliceReports(sample, 0, Math.ceil((sample.count * MAX_REPORTS) / sample.start[sample.count]));
  let model = start;
  let seen = observe(solver.context, model, reports, paths.placeOf);
  const measures: WeaknessMeasure[] = reports.amplitude
    ? [amplitudeMeasure(reports, seen.distanceM), 'distance']
    : ['distance'];
  for (let round = 0; round < GROWTH_ROUNDS; round++) {
    const { byKind, distanceM } = seen;
    const weaknesses = measures.map((by) => weaknessesOf(by, reports.amplitude, distanceM));
    const fitted = byKind.map((observations) =>
      measures
        .flatMap((by, n) => fitGrowth(observations, start.sensors.length, by, weaknesses[n]) ?? [])
        .sort((a, b) => b.gain - a.gain)
        .at(0),
    );
    if (!model.noise && !fitted.some(Boolean)) break;
    const noise = noiseOf((kind) => ({ growth: fitted[kind]?.growth }));
    model = updateSensors({ ...model, noise }, (sensor, s) =>
      Object.fromEntries(
        SIGMA.map((name, kind) => [name, Math.max(fitted[kind]?.sigmas[s] ?? sensor[name], MIN_SIGMA[kind])]),
      ),
    );
    seen = observe(solver.context, model, reports, paths.placeOf);
  }
  const noise = noiseOf((kind) => ({ ...model.noise?.[NOISE_KINDS[kind][0]], tails: fitTails(seen.byKind[kind]) }));
  return noise ? { ...model, noise } : model;
}

function noiseOf(ofKind: (kind: Kind) => MeasurementNoise): Noise | undefined {
  const entries = KINDS.map((kind) => [NOISE_KINDS[kind][0], ofKind(kind)] as const);
  const shown = entries.filter(([, { growth, tails }]) => growth ?? tails);
  return shown.length > 0 ? Object.fromEntries(shown) : undefined;
}

/**
 * A signal falls at least as fast as one over the distance. Amplitudes that fall less than half as fast between the
 * sensors of a stroke have been normalised to one range.
 */
function amplitudeMeasure({ start, count, amplitude }: ReportBatch, distanceM: Float64Array): WeaknessMeasure {
  let excess = 0;
  for (let k = 0; amplitude && k < count; k++) {
    for (let i = start[k] + 1; i < start[k + 1]; i++) {
      const farther = Math.log(distanceM[i] / distanceM[i - 1]);
      const term = farther * (Math.log(Math.abs(amplitude[i] / amplitude[i - 1])) + farther / 2);
      if (Number.isFinite(term)) excess += term;
    }
  }
  return excess > 0 ? 'normalised-amplitude' : 'amplitude';
}
