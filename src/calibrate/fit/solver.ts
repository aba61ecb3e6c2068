// Runs rounds on strokes that are held in memory. The errors of place are estimated afresh from each round's residuals.
import type { WeightedStrokes } from '../../engine/sums.js';
import { sum } from '../../math/statistics.js';
import { MAX_STRETCH } from '../../model/limits.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Residuals } from '../../model/strokes.js';
import type { Setup } from '../options.js';
import { addToPlaces, groupIntoPlaces, type Places } from '../places/partition.js';
import { countReports, estimateShares, findPaths, type Paths, type PlaceErrors } from '../places/place-errors.js';
import { thinSample } from '../sampling/thinning.js';
import { stepAlternating } from './alternating.js';
import { FailedFit, MIN_STROKES, stretchReason, tooFewStrokes, type FitState, type RoundResult } from './fit-state.js';
import { stepJoint } from './joint.js';
import { createModelLocator, type FitContext } from './model-locator.js';
import { PassSums } from './pass-sums.js';
import type { Round } from './plan.js';
import { RoundSummer } from './round-summer.js';
import { Count, StrokeWeighter, type Tally, type Totals } from './tally.js';

/**
 * Strokes are grouped at the start, and again after this many rounds. Grouping in every round would make the weights
 * flicker, and the fit would not settle.
 */
const REGROUPING_ROUND = 2;
/**
 * The paper's alternation estimates no errors of place, and picks evenly spread strokes instead. This share does the
 * same: a place counts as at most 1000 strokes.
 */
const EVENING_SHARE = 0.0005;

/** Advances a fit by one round, given that round's sums. */
export function stepFit(setup: Setup, fit: FitState, totals: Totals, onArchive: boolean): RoundResult {
  const [read, used] = [totals.strokes[Count.read], totals.strokes[Count.used]];
  if (used < MIN_STROKES) throw tooFewStrokes(setup, read, used);
  const result = (fit.stage ? stepAlternating : stepJoint)(setup, fit, new PassSums(fit.round, totals), onArchive);
  const { stretch } = result.fit.round.model;
  if (!(Math.abs(stretch) < MAX_STRETCH)) {
    const reason = stretchReason(setup.settings.speed, stretch);
    throw new FailedFit(reason, reason);
  }
  return result;
}

/** A round's result, with the strokes as it saw them: before its step. The solver's next round overwrites them. */
export interface Fitted extends RoundResult {
  readonly batch: WeightedStrokes;
  readonly paths: Paths;
}

export interface SolverOptions {
  /** Each stroke's probability of having been sampled, if these are a sample. */
  readonly probability?: Float64Array;
  /** The places of an earlier fit, to be used instead of new ones. */
  readonly places?: Places;
  /** Awaited before each round. */
  readonly onRound?: (fit: FitState) => Promise<void>;
}

export class Solver {
  private paths?: Paths;
  private residuals?: Residuals;

  constructor(
    readonly context: FitContext,
    readonly reports: ReportBatch,
    readonly options: SolverOptions = {},
  ) {}

  /** Runs rounds until the fit is done, or has had `mostRounds` since its restart. */
  async solve(start: FitState, mostRounds = Infinity): Promise<Fitted> {
    for (let fit = start; ;) {
      await this.options.onRound?.(fit);
      const fitted = this.step(fit);
      fit = fitted.fit;
      if (fit.done || fit.rounds >= mostRounds) return fitted;
    }
  }

  /** Locates and weighs the strokes. It overwrites the residuals of the last call. */
  weigh(round: Round): { tally: Tally; batch: WeightedStrokes } {
    const located = createModelLocator(this.context, round.model, this.residuals).locate(this.reports);
    this.residuals = located.residuals;
    const weighter = new StrokeWeighter(this.context.setup, round);
    return { batch: weighter.weigh(located), tally: weighter.takeTally() };
  }

  /** The errors of place with the numbers of reports that the whole archive has on each path. */
  archivePlaceErrors(placeErrors: PlaceErrors, sampledFraction: number): PlaceErrors {
    return {
      ...placeErrors,
      counts: this.counts(this.paths!, this.options.probability),
      unseenCount: 1 / sampledFraction,
    };
  }

  private step(fit: FitState): Fitted {
    const { model, learned } = fit.round;
    const { tally, batch } = this.weigh(fit.round);
    const paths = this.findPaths(batch, fit.history.length === REGROUPING_ROUND);
    const evening = this.context.setup.settings.selection === 'even' && fit.stage ? EVENING_SHARE : 0;
    // In the first round the sensors' errors would pass for errors of place.
    const share = learned ? estimateShares(paths, batch, model, learned.absorbed) : [evening, evening];
    const round = {
      ...fit.round,
      placeErrors: { places: paths.places, keys: paths.keys, counts: this.counts(paths), share },
    };
    const summer = new RoundSummer(this.context, round);
    // The first step is too long for a rough matrix.
    const { probability } = this.options;
    summer.add(batch, paths.pathOf, learned && probability && thinSample(probability));
    return { ...stepFit(this.context.setup, { ...fit, round }, { ...summer.finish(), ...tally }, false), batch, paths };
  }

  private findPaths(batch: WeightedStrokes, regroups: boolean): Paths {
    const { places } = this.options;
    const earlier = regroups ? undefined : this.paths;
    if (earlier && !batch.weight.some((weight, k) => weight > 0 && earlier.placeOf[k] < 0)) return earlier;
    const known = earlier ?? (places && { places, placeOf: new Int32Array(this.reports.count).fill(-1) });
    const grouping = known ? addToPlaces(known, batch.strokes) : groupIntoPlaces(batch);
    return (this.paths = findPaths(grouping, this.reports, this.context.setup.sensors.length));
  }

  /** Selection `all` weights every stroke equally, so every path counts as the mean report's path does. */
  private counts(paths: Paths, probability?: Float64Array): Float64Array {
    const counts = countReports(paths, this.reports, probability);
    if (this.context.setup.settings.selection === 'even') return counts;
    return counts.fill(sum(counts.map((count) => count * count)) / sum(counts));
  }
}
