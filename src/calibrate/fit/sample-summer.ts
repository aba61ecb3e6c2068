// Sums rounds on the sample, where the errors of place are estimated afresh from each round's residuals.
import { sum } from '../../math/statistics.js';
import { addToPlaces, groupIntoPlaces } from '../sampling/places.js';
import type { Sample } from '../sampling/sampler.js';
import { thinSample } from '../sampling/thinning.js';
import type { FitState } from './fit-state.js';
import type { FitContext } from './model-locator.js';
import { countReports, estimatePlaceErrors, findPaths, type Paths } from './place-errors.js';
import type { Round } from './plan.js';
import { RoundSummer } from './round-summer.js';
import type { PlaceSums, WeighedStrokes } from './tally.js';

/**
 * Strokes are grouped at the start, and again after this many rounds. Grouping in every round would make the weights
 * flicker, and the fit would not settle.
 */
const REGROUPING_ROUND = 2;

export class SampleSummer {
  private paths?: Paths;

  constructor(
    private readonly context: FitContext,
    private readonly sample: Sample,
  ) {}

  /** The sums, and the fit with the errors of place that they were weighted by. */
  sum(fit: FitState, batch: WeighedStrokes): { fit: FitState; sums: PlaceSums } {
    const { sensors, settings } = this.context.setup;
    const earlier = fit.history.length === REGROUPING_ROUND ? undefined : this.paths;
    if (!earlier || batch.weight.some((weight, k) => weight > 0 && earlier.placeOf[k] < 0)) {
      const grouping = earlier ? addToPlaces(earlier, batch.strokes) : groupIntoPlaces(batch);
      this.paths = findPaths(grouping, this.sample.reports, sensors.length);
    }
    const paths = this.paths!;
    const { model, learned } = fit.round;
    // In the first round the sensors' own errors would pass for errors of place. The paper's alternation knows none.
    const found =
      settings.algorithm === 'joint' && learned
        ? estimatePlaceErrors(paths, batch, model, learned.absorbed)
        : { places: paths.places, keys: paths.keys, share: [0, 0] };
    const round = { ...fit.round, placeErrors: { ...found, counts: this.counts() } };
    const summer = new RoundSummer(this.context, round);
    // The first step is too long for a rough matrix.
    summer.add(batch, paths.pathOf, learned && model.envelope && thinSample(this.sample));
    return { fit: { ...fit, round }, sums: summer.finish() };
  }

  /** The round with the sample's errors of place, and the numbers of reports that the whole archive has there. */
  forArchive(round: Round): Round {
    const { probability, threshold, stratumThresholds } = this.sample;
    if (!round.placeErrors) return round;
    const counts = this.counts(probability);
    const thresholds = round.model.envelope && { threshold, stratumThresholds };
    return { ...round, thresholds, placeErrors: { ...round.placeErrors, counts, unseenCount: 1 / threshold } };
  }

  /** Selection `all` weights every stroke equally, so every path counts as the mean report's path does. */
  private counts(probability?: Float64Array): Float64Array {
    const counts = countReports(this.paths!, this.sample.reports, probability);
    if (this.context.setup.settings.selection === 'even') return counts;
    return counts.fill(sum(counts.map((count) => count * count)) / sum(counts));
  }
}
