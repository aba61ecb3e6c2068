// Everything that takes many rounds runs here, on the sample.
import type { WeightedStrokes } from '../../engine/sums.js';
import { MAX_STRETCH } from '../../model/calibration/file.js';
import { SfericError } from '../../model/errors.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { StrokeBatch } from '../../model/strokes.js';
import type { Progress } from '../../util/task.js';
import { startAlternating, stepAlternating } from './alternating.js';
import { cellDegOf, findCrowding } from '../sampling/density-weights.js';
import { anew, type Fit } from './fit-state.js';
import { harmonicsOf, startJoint, stepJoint } from './joint.js';
import { fitMap } from '../propagation/map.js';
import type { Model } from './model.js';
import { observer, type Workspace } from './observe.js';
import type { Setup } from '../options.js';
import { planOf, type Round } from './plan.js';
import type { Sample } from '../sampling/sampler.js';
import { screen } from '../screening/screen.js';
import { addStep } from '../screening/change-points.js';
import { Evidence } from './normal-equations.js';
import { Count, Weigher, type Tally, type Totals } from './tally.js';

/** Fewer strokes cannot even tell a sigma. */
const LEAST_STROKES = 20;
const MAX_STEPS = 24;
/** The first map is fitted under sigmas that still hold the terrain, and the second under the true ones. */
const MAP_ROUNDS = 2;

/** A fit with the sums of its last round. */
export interface Outcome {
  readonly fit: Fit;
  readonly evidence: Evidence;
}

export function stepFit(setup: Setup, fit: Fit, totals: Totals, onArchive: boolean): Outcome {
  const [read, used] = [totals.strokes[Count.read], totals.strokes[Count.used]];
  if (used < LEAST_STROKES) throw tooFewStrokes(setup, read, used);
  const evidence = new Evidence(fit.round, totals);
  const step = setup.settings.algorithm === 'joint' ? stepJoint : stepAlternating;
  const next = step(setup, fit, evidence, onArchive);
  const { stretch } = next.round.model;
  if (!(Math.abs(stretch) < MAX_STRETCH)) {
    throw new SfericError(
      `the times are not those of a signal at ${setup.settings.speed} m/s: the paths would be stretched by ${(100 * stretch).toFixed(0)} %; check the speed and the sensors' places, or use method angle if the times only tell the strokes apart`,
    );
  }
  return { fit: next, evidence };
}

function tooFewStrokes({ settings: { method } }: Setup, read: number, used?: number): SfericError {
  const needs = {
    both: '2 sensors with bearing and time, 3 with bearings or 4 with times',
    angle: '3 bearings',
    time: '4 times',
  };
  const found = used === undefined ? `only ${read} given` : `${used} of ${read} can be used`;
  return new SfericError(
    `too few strokes to calibrate: ${found}, and at least ${LEAST_STROKES} are needed; give more strokes, each with at least ${needs[method]} that agree`,
  );
}

export class SampleFit {
  private batch?: WeightedStrokes;

  constructor(
    private readonly work: Workspace,
    private readonly sample: Sample,
    private readonly checkpoint: (progress: Progress) => Promise<void>,
  ) {}

  get isWhole(): boolean {
    return this.sample.reports.count === this.sample.read;
  }

  async start(): Promise<Fit> {
    const { work, sample } = this;
    if (sample.read < LEAST_STROKES) throw tooFewStrokes(work.setup, sample.read);
    await this.checkpoint({ stage: 'screening the sensors', done: 0, total: sample.reports.count });
    const start = work.setup.settings.algorithm === 'joint' ? startJoint : startAlternating;
    return start(work.setup, screen(work, sample.reports), aimingSensors(work.setup, sample.reports));
  }

  async run(start: Fit): Promise<Outcome> {
    const { algorithm, stretchMap } = this.work.setup.settings;
    let outcome = await this.settle(start);
    if (algorithm === 'joint') outcome = await this.withSteps(outcome);
    return stretchMap ? this.withMap(outcome) : outcome;
  }

  /** The sample's strokes, as the last round placed them. */
  located({ round }: Fit): StrokeBatch {
    return (this.batch ?? observer(this.work, round.model).locate(this.sample.reports)).strokes;
  }

  /** The fit as it is to go on over the archive that the sample came from. */
  forArchive(fit: Fit, strokes: StrokeBatch): Fit {
    const { work, sample } = this;
    if (work.setup.settings.selection === 'all') return anew(fit, fit.round);
    return anew(fit, { ...fit.round, crowding: findCrowding(cellDegOf(work.setup.sensors), strokes, sample.chance) });
  }

  private async settle(start: Fit): Promise<Outcome> {
    const { setup, engine } = this.work;
    for (let fit = start; ;) {
      const total = this.sample.reports.count;
      await this.checkpoint({ stage: `fitting, round ${fit.history.length + 1}`, done: 0, total });
      const { tally, batch } = this.weigh(fit.round);
      const accumulator = engine.accumulate(planOf(setup, fit.round));
      accumulator.add(batch);
      const outcome = stepFit(setup, fit, { ...accumulator.finish(), ...tally }, false);
      if (outcome.fit.done) return outcome;
      fit = outcome.fit;
    }
  }

  private weigh(round: Round): { tally: Tally; batch: WeightedStrokes } {
    const { setup } = this.work;
    const seen = observer(this.work, round.model).locate(this.sample.reports);
    const even = setup.settings.selection === 'even';
    const weigher = new Weigher(setup, {
      ...round,
      crowding: even ? findCrowding(cellDegOf(setup.sensors), seen.strokes) : undefined,
    });
    this.batch = weigher.weigh(seen);
    return { tally: weigher.takeTally(), batch: this.batch };
  }

  private async withSteps(start: Outcome): Promise<Outcome> {
    let outcome = start;
    for (let steps = 0; steps < MAX_STEPS && this.batch; steps++) {
      const model = addStep(this.work, outcome.evidence, outcome.fit.round.model, this.batch);
      if (!model) break;
      outcome = await this.settle(restart(outcome.fit, model));
    }
    return outcome;
  }

  private async withMap(start: Outcome): Promise<Outcome> {
    let outcome = start;
    for (let n = 1; n <= MAP_ROUNDS; n++) {
      await this.checkpoint({ stage: `mapping the stretch, round ${n}`, done: 0, total: this.sample.reports.count });
      const { fit } = outcome;
      const mapped = fitMap(this.work.setup, fit.round, this.weigh(fit.round).batch, fit.map?.smoothness);
      if (typeof mapped === 'string') {
        return { ...outcome, fit: { ...fit, warnings: [...fit.warnings, `There is no stretch map: ${mapped}.`] } };
      }
      const { model, ...map } = mapped;
      outcome = await this.settle({ ...restart(fit, model), map });
    }
    return outcome;
  }
}

const restart = (fit: Fit, model: Model): Fit => anew(fit, { model, harmonics: harmonicsOf(model) });

function aimingSensors({ sensors }: Setup, { count, start, sensor, bearingDeg }: ReportBatch): boolean[] {
  const aiming = sensors.map(() => false);
  for (let i = 0; i < start[count]; i++) if (!Number.isNaN(bearingDeg[i])) aiming[sensor[i]] = true;
  return aiming;
}
