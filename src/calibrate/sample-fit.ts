// Runs the stages that need many rounds on the sample, in memory: screening, the fit, change points and the stretch
// map.
import type { WeightedStrokes } from '../engine/sums.js';
import { median } from '../math/statistics.js';
import { MAX_STRETCH } from '../model/calibration/file.js';
import type { ReportBatch } from '../model/reports/reports.js';
import type { StrokeBatch } from '../model/strokes.js';
import type { Progress } from '../util/task.js';
import { startAlternating, stepAlternating } from './fit/alternating.js';
import { cellDegOf, findDensityWeights } from './sampling/density-weights.js';
import { findEnvelope } from './sampling/envelope.js';
import { checkInput, stretchReason } from './diagnostics/verdict.js';
import { FailedFit, restartFit, type FitState } from './fit/fit-state.js';
import { harmonicsOf, startJoint, stepJoint } from './fit/joint.js';
import { fitMap } from './propagation/map.js';
import { findSystematicError, timesFollowPlace } from './propagation/systematic-error.js';
import type { DelayPrior } from './propagation/unknowns.js';
import { TIME, type Model } from './model.js';
import { createModelLocator, type FitContext } from './fit/model-locator.js';
import { learnNoise } from './noise/learn.js';
import { findTypicalSigmas } from './noise/own-sigmas.js';
import type { Setup } from './options.js';
import type { Round } from './fit/plan.js';
import { SampleSummer } from './fit/sample-summer.js';
import type { Sample } from './sampling/sampler.js';
import { screen } from './screening/screen.js';
import { findFault } from './screening/find-fault.js';
import { PassSums } from './fit/pass-sums.js';
import { Count, StrokeWeighter, type Tally, type Totals } from './fit/tally.js';

/** Fewer strokes are not enough even to estimate a sigma. */
const MIN_STROKES = 20;
const MAX_CHANGE_POINTS = 24;
/** The map is fitted twice: first with sigmas that the terrain's delays inflate, then with sigmas free of them. */
const MAP_ROUNDS = 2;

/** A fit with the sums of its last round. */
export interface RoundResult {
  readonly fit: FitState;
  readonly sums: PassSums;
}

/** Advances the fit by one round, given that round's sums. */
export function stepFit(setup: Setup, fit: FitState, totals: Totals, onArchive: boolean): RoundResult {
  const [read, used] = [totals.strokes[Count.read], totals.strokes[Count.used]];
  if (used < MIN_STROKES) throw tooFewStrokes(setup, read, used);
  const sums = new PassSums(fit.round, totals);
  const step = setup.settings.algorithm === 'joint' ? stepJoint : stepAlternating;
  const next = step(setup, fit, sums, onArchive);
  const { stretch } = next.round.model;
  if (!(Math.abs(stretch) < MAX_STRETCH)) {
    const reason = stretchReason(setup.settings.speed, stretch);
    throw new FailedFit(reason, reason);
  }
  return { fit: next, sums };
}

function tooFewStrokes({ settings: { method } }: Setup, read: number, used?: number): FailedFit {
  const needs = {
    both: '2 sensors with bearing and time, 3 with bearings or 4 with times',
    angle: '3 bearings',
    time: '4 times',
  };
  const found = used === undefined ? `only ${read} given` : `${used} of ${read} can be used`;
  return new FailedFit(
    `too few strokes to calibrate: ${found}, and at least ${MIN_STROKES} are needed; give more strokes, each with at least ${needs[method]} that agree`,
  );
}

export class SampleFit {
  private batch?: WeightedStrokes;
  private readonly summer: SampleSummer;

  constructor(
    private readonly context: FitContext,
    private readonly sample: Sample,
    private readonly checkpoint: (progress: Progress) => Promise<void>,
  ) {
    this.summer = new SampleSummer(context, sample);
  }

  /** Whether the sample holds every stroke of the input. */
  get isWhole(): boolean {
    return this.sample.reports.count === this.sample.read;
  }

  async start(): Promise<FitState> {
    const { context, sample } = this;
    if (sample.read < MIN_STROKES) throw tooFewStrokes(context.setup, sample.read);
    await this.checkpoint({ stage: 'screening the sensors', done: 0, total: sample.reports.count });
    checkInput(context, sample);
    const start = context.setup.settings.algorithm === 'joint' ? startJoint : startAlternating;
    return start(
      context.setup,
      {
        ...screen(context, sample.reports),
        typicalSigmas: findTypicalSigmas(context.setup, sample.reports),
        envelope: findEnvelope(context.setup.sensors, sample.reports),
      },
      findSensorsWithBearings(context.setup, sample.reports),
    );
  }

  async run(start: FitState): Promise<RoundResult> {
    const { demandsMap, settings } = this.context.setup;
    const { algorithm, stretchMap } = settings;
    let result = await this.iterate(start);
    if (algorithm === 'joint') result = await this.withChangePoints(result);
    result = await this.withNoise(result);
    // A map takes delays out of the residuals, which changes the noise that they show.
    if (demandsMap || (stretchMap && timesFollowPlace(result.fit.round))) {
      const mapped = await this.withMap(result);
      result = mapped.fit.map ? await this.withNoise(mapped) : mapped;
    }
    const { fit, sums } = result;
    if (fit.map) return result;
    const sampled = median(sums.measuring(TIME).map((s) => sums.used(s, TIME)));
    const timesEach = (sampled * this.sample.read) / this.sample.reports.count;
    const systematicError = findSystematicError(
      this.context.setup,
      fit.round,
      timesEach,
      () => this.weigh(fit.round).batch,
    );
    return { ...result, fit: { ...fit, systematicError } };
  }

  /** The sample's strokes, as the last round located them. */
  located({ round }: FitState): StrokeBatch {
    return (this.batch ?? createModelLocator(this.context, round.model).locate(this.sample.reports)).strokes;
  }

  /** Restarts the fit for passes over the whole archive, with density weights estimated from the sample. */
  forArchive(fit: FitState, strokes: StrokeBatch): FitState {
    const { context, sample } = this;
    const round = this.summer.forArchive(fit.round);
    if (context.setup.settings.selection === 'all') return restartFit(fit, round);
    return restartFit(fit, {
      ...round,
      densityWeights: findDensityWeights(cellDegOf(context.setup.sensors), strokes, sample.probability),
    });
  }

  /** Runs rounds until the fit converges or reaches its limit. */
  private async iterate(start: FitState): Promise<RoundResult> {
    const { setup } = this.context;
    for (let fit = start; ;) {
      const total = this.sample.reports.count;
      await this.checkpoint({ stage: `fitting, round ${fit.history.length + 1}`, done: 0, total });
      const { tally, batch } = this.weigh(fit.round);
      const summed = this.summer.sum(fit, batch);
      const result = stepFit(setup, summed.fit, { ...summed.sums, ...tally }, false);
      if (result.fit.done) return result;
      fit = result.fit;
    }
  }

  /** Overwrites the residuals of the last batch. */
  private weigh(round: Round): { tally: Tally; batch: WeightedStrokes } {
    const { setup } = this.context;
    const seen = createModelLocator(this.context, round.model, this.batch?.residuals).locate(this.sample.reports);
    const even = setup.settings.selection === 'even';
    const weighter = new StrokeWeighter(setup, {
      ...round,
      densityWeights: even ? findDensityWeights(cellDegOf(setup.sensors), seen.strokes) : undefined,
    });
    this.batch = weighter.weigh(seen);
    return { tally: weighter.takeTally(), batch: this.batch };
  }

  private async withChangePoints(start: RoundResult): Promise<RoundResult> {
    let result = start;
    for (let added = 0; added < MAX_CHANGE_POINTS && this.batch; added++) {
      const model = findFault(this.context, result.sums, result.fit.round.model, this.batch);
      if (!model) break;
      result = await this.iterate(restartWithModel(result.fit, model));
    }
    return result;
  }

  /** The paper's alternating algorithm keeps the given sigmas. */
  private async withNoise(result: RoundResult): Promise<RoundResult> {
    const { fit } = result;
    if (this.context.setup.settings.algorithm !== 'joint' || !fit.converged) return result;
    const model = learnNoise(this.context, fit.round.model, this.sample.reports);
    return model === fit.round.model ? result : this.iterate(restartWithModel(fit, model));
  }

  private async withMap(start: RoundResult): Promise<RoundResult> {
    let result = start;
    let prior: DelayPrior | undefined;
    for (let n = 1; n <= MAP_ROUNDS; n++) {
      await this.checkpoint({ stage: `mapping the stretch, round ${n}`, done: 0, total: this.sample.reports.count });
      const { fit } = result;
      const mapped = fitMap(this.context.setup, fit.round, this.weigh(fit.round).batch, prior);
      if (typeof mapped === 'string') {
        if (!this.context.setup.demandsMap) return result;
        return { ...result, fit: { ...fit, warnings: [...fit.warnings, `There is no stretch map: ${mapped}.`] } };
      }
      const { model, systematicError, ...map } = mapped;
      prior = map.prior;
      result = await this.iterate({ ...restartWithModel(fit, model), map, systematicError });
    }
    return result;
  }
}

const restartWithModel = (fit: FitState, model: Model): FitState =>
  restartFit(fit, { model, harmonics: harmonicsOf(model) });

function findSensorsWithBearings({ sensors }: Setup, { count, start, sensor, bearingDeg }: ReportBatch): boolean[] {
  const hasBearings = sensors.map(() => false);
  for (let i = 0; i < start[count]; i++) if (!Number.isNaN(bearingDeg[i])) hasBearings[sensor[i]] = true;
  return hasBearings;
}
