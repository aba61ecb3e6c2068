// Runs the stages that need many rounds on the sample, in memory.
import { median } from '../math/statistics.js';
import type { SystematicError } from '../model/calibration/noise.js';
import type { Sky } from '../model/calibration/sky.js';
import type { Warning } from '../model/warnings.js';
import { learnSky } from '../sky/index.js';
import type { Progress } from '../util/task.js';
import { TIME } from './blocks/block.js';
import type { Model } from './blocks/model.js';
import { checkInput } from './diagnostics/verdict.js';
import { startAlternating } from './fit/alternating.js';
import { MIN_STROKES, restartFit, tooFewStrokes, type FitState } from './fit/fit-state.js';
import { withFirstHarmonics } from './fit/harmonics.js';
import { startJoint } from './fit/joint.js';
import { FEW_PLACES } from './fit/limits.js';
import { createModelLocator, type FitContext } from './fit/model-locator.js';
import { Solver, type Fitted } from './fit/solver.js';
import { learnNoise } from './noise/learn.js';
import { findTypicalSigmas } from './noise/report-sigmas.js';
import { countPlaces } from './places/partition.js';
import { fitMap, type MapErrors, type MapFit } from './propagation/map.js';
import { findSystematicError, timesFollowPlace, withSortingError } from './propagation/systematic-error.js';
import { findEnvelope } from './sampling/envelope.js';
import { chooseEvents, type Chosen } from './sampling/events.js';
import { shrinkSample, type Sample } from './sampling/sampler.js';
import { dropStrayOffsets, findRealOffsets, type FarOffset } from './select/offsets.js';
import { findFaults } from './select/search.js';
import { screen } from './start/screen.js';

/** The ground's delays can pass for a small fault. So until they are mapped, a fault needs this many times the evidence. */
const EVIDENCE_BEFORE_MAP = 3;
/** Screening is not swayed by fewer far strokes than this, for each near one. */
const MANY_FAR = 0.1;

/** What the sample shows besides the blocks. */
export interface SampleFindings {
  readonly offsets: readonly FarOffset[];
  readonly mapErrors?: MapErrors;
  readonly systematicError?: SystematicError;
  readonly sky?: Sky;
  readonly warnings: readonly Warning[];
}

export class SampleFit {
  /** The events that fit the model, as far as is known. The solver works on their sample. */
  chosen!: Chosen;
  solver!: Solver;
  findings: SampleFindings = { offsets: [], warnings: [] };
  private map?: MapFit;

  constructor(
    private readonly context: FitContext,
    private readonly sample: Sample,
    private readonly checkpoint: (progress: Progress) => Promise<void>,
  ) {}

  /** Whether the solver works on every stroke of the input that fits the model. */
  get isWhole(): boolean {
    return this.sample.reports.count === this.sample.read && this.chosen.sample.threshold === 1;
  }

  private get hasManyFar(): boolean {
    const { rule, counts } = this.chosen;
    return rule !== undefined && counts.far > MANY_FAR * counts.ground;
  }

  async start(): Promise<FitState> {
    const { context, sample } = this;
    const { setup } = context;
    if (sample.read < MIN_STROKES) throw tooFewStrokes(setup, sample.read);
    await this.report('screening the sensors');
    const all = shrinkSample(setup, sample).reports;
    checkInput(context, all);
    let screened = screen(context, all);
    this.choose(screened);
    const { reports } = this.chosen.sample;
    // The sky waves of far storms may have passed for faults.
    if (this.hasManyFar) screened = screen(context, reports);
    const model = {
      ...withFirstHarmonics(setup, screened, reports),
      typicalSigmas: findTypicalSigmas(setup, reports),
      envelope: findEnvelope(setup.sensors, sample.reports),
    };
    return (setup.settings.algorithm === 'joint' ? startJoint : startAlternating)(setup, model);
  }

  async run(start: FitState): Promise<Fitted> {
    const { demandsMap, settings } = this.context.setup;
    let fitted = await this.solver.solve(start);
    if (settings.algorithm === 'joint') {
      fitted = await dropStrayOffsets(this.solver, await this.withSky(fitted));
      const showsDelays = (last: Fitted): boolean =>
        timesFollowPlace(last.fit.round) && countPlaces(last) >= FEW_PLACES;
      const wantsMap = (last: Fitted): boolean =>
        !this.chosen.unfit && (demandsMap || (settings.stretchMap && showsDelays(last)));
      const isCautious = wantsMap(fitted);
      fitted = await this.withFaults(fitted, isCautious ? EVIDENCE_BEFORE_MAP : 1);
      if (wantsMap(fitted)) fitted = await this.withMap(fitted);
      // Without the delays, heights and faults show more clearly.
      const hasMap = this.findings.mapErrors !== undefined;
      if (hasMap) fitted = await this.withSky(fitted);
      if (isCautious) fitted = await this.withFaults(fitted, 1);
      fitted = await this.withNoise(fitted);
      // The first map is coarse, and was fitted with sigmas that the delays had inflated.
      if (hasMap) fitted = await this.withMap(fitted);
    }
    const { setup } = this.context;
    const { sums } = fitted;
    const timesEach = median(sums.measuring(TIME).map((s) => sums.used(s, TIME))) / this.chosen.sample.threshold;
    const ofDelays = this.map ? this.map.findSystematicError() : findSystematicError(setup, fitted, timesEach);
    const systematicError = this.chosen.sky ? withSortingError(fitted.fit.round.model, ofDelays) : ofDelays;
    const sky = this.chosen.sky && this.learnSky(fitted.fit.round.model, systematicError);
    this.findings = {
      ...this.findings,
      systematicError,
      sky,
      offsets: findRealOffsets(this.solver, fitted, this.findings.mapErrors?.clocksUs),
    };
    return fitted;
  }

  /** Restarts the fit for passes over the whole archive, with the errors of place that `fitted` showed. */
  forArchive(fit: FitState, fitted: Fitted): FitState {
    const { threshold, stratumThresholds } = this.chosen.sample;
    return restartFit(fit, fit.round.model, {
      placeErrors: this.solver.archivePlaceErrors(fitted.sums.round.placeErrors!, threshold),
      thresholds: { threshold, stratumThresholds },
    });
  }

  private report(stage: string): Promise<void> {
    return this.checkpoint({ stage, done: 0, total: this.sample.reports.count });
  }

  private choose(model: Model, sky?: Sky): void {
    this.chosen = chooseEvents(this.context, model, this.sample, sky);
    const { reports, probability } = this.chosen.sample;
    const onRound = ({ history }: FitState): Promise<void> => this.report(`fitting, round ${history.length + 1}`);
    this.solver = new Solver(this.context, reports, { probability, onRound });
  }

  private refit({ fit }: Fitted, model: Model): Promise<Fitted> {
    return this.solver.solve(restartFit(fit, model));
  }

  private learnSky(model: Model, systematicError?: SystematicError): Sky | undefined {
    const events = shrinkSample(this.context.setup, this.sample).reports;
    const locator = createModelLocator(this.context, model);
    const network = { ...locator.network, systematicError };
    return learnSky(this.context.engine, network, locator.prepare(events), this.chosen.sky);
  }

  /** Learns what the cloud pulses are like, if there are any, and fits again on the events that now seem fit. */
  private async withSky(fitted: Fitted): Promise<Fitted> {
    if (this.chosen.unfit) return fitted;
    const { model } = fitted.fit.round;
    const sky = this.learnSky(model);
    if (!sky && !this.chosen.sky && !this.hasManyFar) return fitted;
    this.choose(model, sky);
    return this.refit(fitted, model);
  }

  private async withNoise(fitted: Fitted): Promise<Fitted> {
    if (!fitted.fit.converged) return fitted;
    const model = learnNoise(this.solver, fitted);
    return model === fitted.fit.round.model ? fitted : this.refit(fitted, model);
  }

  private async withFaults(fitted: Fitted, neededEvidence: number): Promise<Fitted> {
    return this.chosen.unfit ? fitted : findFaults(this.solver, fitted, neededEvidence);
  }

  private async withMap(fitted: Fitted): Promise<Fitted> {
    const { setup } = this.context;
    await this.report('mapping the delays');
    const mapped = fitMap(setup, fitted, this.map?.prior);
    if (typeof mapped === 'string') {
      const warnings = setup.demandsMap ? [{ code: 'no-map', message: `There is no stretch map: ${mapped}.` }] : [];
      this.findings = { ...this.findings, warnings };
      return fitted;
    }
    this.findings = { ...this.findings, mapErrors: mapped.errors };
    this.map = mapped;
    return this.refit(fitted, mapped.model);
  }
}
