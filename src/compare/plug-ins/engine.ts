import type { Engine } from '../../engine/engine.js';
import { createReferenceEngine } from '../../engine/reference/index.js';
import { locateBatch, type PlugIn } from '../../engine/reference/locate.js';
import { refine } from '../../engine/reference/refine.js';
import { withCloudPulses } from '../../engine/reference/sky.js';
import type { Stroke } from '../../engine/reference/stroke.js';
import type { EcefPoint } from '../../geodesy/ecef-point.js';
import { SfericError } from '../../model/errors.js';
import { hasPosition } from '../../model/strokes.js';
import { DEG_PER_RAD, wrap360 } from '../../model/units.js';
import type { GuessHook, Hooks } from './hooks.js';
import { lossStage } from './loss.js';
import { Steps } from './step-problem.js';

function startFrom(firstGuess: GuessHook, { rows, count, metresPerNs, heightM }: Stroke, start: EcefPoint): void {
  const guess = firstGuess(
    rows.slice(0, count).map((row) => ({
      lat: row.point.lat,
      lon: row.point.lon,
      heightM: row.point.heightM,
      rangeM: row.timeWeight > 0 ? row.rangeM : NaN,
      bearingDeg: row.bearingWeight > 0 ? wrap360(Math.atan2(row.sinBearing, row.cosBearing) * DEG_PER_RAD) : NaN,
      sigmaRangeM: 1000 * row.sigmaTimeUs * metresPerNs,
      sigmaAngleDeg: row.sigmaAngleDeg,
    })),
  );
  // NaN is a number: a guess that breaks down on one stroke fails that stroke alone.
  if (typeof guess?.lat !== 'number' || typeof guess.lon !== 'number') {
    throw new SfericError('its firstGuess must return { lat, lon }, in degrees');
  }
  start.setGeodetic(guess.lat, guess.lon, heightM);
}

/**
 * The reference engine with stages replaced. `onStroke` is told how often the residuals of stroke `k` were evaluated, each
 * time that it is located. `name` is the variant's, for errors.
 */
export function createHookedEngine(
  { name, stepSolver, firstGuess, loss }: Hooks & { readonly name: string },
  onStroke?: (k: number, evaluations: number) => void,
): Engine {
  const plugIn: PlugIn = (stroke, solver, search) => {
    const steps = new Steps(stroke);
    if (stepSolver) solver.ownDescent = (fit) => steps.run(stepSolver, fit);
    if (firstGuess) search.ownStart = (_, start) => startFrom(firstGuess, stroke, start);
    const applyLoss = loss && lossStage(loss, stroke, solver, search);
    return (solution, k) => {
      if (applyLoss) applyLoss(solution);
      else if (hasPosition(solution.status)) refine(stroke, solver, solution.best);
      onStroke?.(k, stroke.evaluations);
      stroke.evaluations = 0;
    };
  };
  return {
    ...createReferenceEngine(),
    locate: withCloudPulses((network, reports, residuals, spent) => {
      // A variant's loss takes the place of the calibration's too.
      const weighted = loss ? { ...network, timeTails: undefined, bearingTails: undefined } : network;
      try {
        return locateBatch(weighted, reports, residuals, spent, plugIn);
      } catch (error) {
        throw error instanceof SfericError ? new SfericError(`the variant "${name}": ${error.message}`) : error;
      }
    }),
  };
}
