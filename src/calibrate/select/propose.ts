// Proposes blocks that would explain a suspect's residuals. Several faults leave much the same ones: a wrong position
// looks like a clock offset, and a drift or a move like a series of steps. So each explanation is fitted to them, and is
// ranked by its gain in likelihood less a price for each parameter.
import { bestRun, type Run } from '../../math/best-run.js';
import { median, range, sum } from '../../math/statistics.js';
import { affects, ALWAYS, createBlock, OFFSET_TYPE, SIGMA, TIME } from '../blocks/block.js';
import type { Block, BlockType, Period } from '../blocks/block.js';
import { CURVE, FIRST_FAULT, findLasting, harmonicsOf, withHarmonics, type SensorModel } from '../blocks/model.js';
import { USUAL_HARMONICS } from '../fit/harmonics.js';
import { MIN_GAIN, MIN_REPORTS, MIN_SIGMA } from '../fit/limits.js';
import { isFree } from '../fit/plan.js';
import type { Fitted } from '../fit/solver.js';
import type { Setup } from '../options.js';
import type { Grouping } from '../places/partition.js';
import { analyseVariance, emptyPathSums } from '../places/place-errors.js';
import { SIGNIFICANT_CHI2, sizeOfEffect } from './evidence.js';
import { addEffects, costOf, lossOf, pointsOf, regress, runWithin, scaleOf } from './regression.js';
import type { Points, Regression } from './regression.js';
import { bestSplit, clip, findEpisode, STRETCHES, type Series } from './series.js';

/** A parameter's price is `MIN_GAIN`, and this much for each measurement, which allows for what the model lacks. */
const PRICE_PER_POINT = 0.003;
/** The solver starts with this many times the scatter that is left as the sigma, so that it rejects none of it. */
const SIGMA_MARGIN = 2;

/** A trial is slow, so it takes this much of the size that it will ask for. Other faults may hide the rest. */
const PROMISING_SIZE = 0.3;

/** A wander is followed in at most so many pieces. */
const WANDER_PIECES = 8;

/** How many values a new block has. */
const WIDTHS = { clock: 1, rotation: 1, drift: 1, position: 2, curve: 2 * USUAL_HARMONICS, wander: 0 };

export interface Proposal {
  readonly s: number;
  /** The sensor with the new blocks, which are its last. */
  readonly sensor: SensorModel;
  readonly added: readonly Block[];
  readonly gain: number;
  /** A first estimate of what `sizeOfEffect` will give on trial, or 0 if the gain is not significant. */
  readonly size: number;
  /** For a wander: the reports within it, and the clock's error at each in microseconds. */
  readonly wanderUs?: ReadonlyMap<number, number>;
}

/** The explanations that are clearly better than none, the best first. */
export function propose(
  setup: Setup,
  fitted: Fitted,
  unixS: Float64Array,
  series: Series,
  neededEvidence: number,
): Proposal[] {
  const { s, kind } = series;
  const { round } = fitted.sums;
  const listed = round.model.sensors[s];
  // Harmonics that a fault has hidden must not pass for a change.
  const widens = kind !== TIME && isFree(round, s, CURVE) && setup.settings.harmonics === 'auto';
  const sensor = widens ? withHarmonics(listed, Math.max(harmonicsOf(listed), USUAL_HARMONICS)) : listed;
  const free = sensor.blocks.filter((block, b) => isFree(round, s, b) && affects(block, kind));
  const suspect = new Suspect(series, pointsOf(setup, fitted, unixS, series), sensor, free, fitted.paths);
  const offset = OFFSET_TYPE[kind];
  // A position shows far better in times than in bearings.
  const showsPosition = kind === TIME || fitted.sums.used(s, TIME) === 0;
  const lacks = (type: BlockType): boolean => !free.some((block) => block.type === type && block.fromS === -Infinity);

  const lasting: BlockType[][] = [[offset], kind === TIME ? ['drift'] : ['curve', offset]];
  if (showsPosition) lasting.push(['position']);
  const episode = suspect.findEpisode();
  const [split, splitBySector] = [false, true].map((bySector) => bestSplit(series, bySector));
  const stepStarts = new Set([split, episode.from, episode.to, suspect.longestPause()]);
  // A sensor may have been misplaced before it was moved.
  const beforeMove: BlockType[] = findLasting(sensor, 'position') < FIRST_FAULT ? ['position'] : [];
  const proposals = [
    ...lasting.filter(([type]) => lacks(type)).map((types) => suspect.explain(types, ALWAYS)),
    ...[...stepStarts].map((from) => suspect.explainChange([offset], from)),
    kind === TIME ? suspect.explainNewDrift(split) : suspect.explainChange(['curve', offset], splitBySector),
    showsPosition ? suspect.explainChange(['position', offset], splitBySector, beforeMove) : undefined,
    suspect.explainEpisode(offset, episode),
    kind === TIME ? suspect.explainWander(episode) : undefined,
  ];
  return proposals
    .flatMap((proposal) => proposal ?? [])
    .filter(({ size }) => size > PROMISING_SIZE * neededEvidence)
    .sort((a, b) => b.gain - a.gain);
}

function zeroBlocks(types: readonly BlockType[], period: Period): Block[] {
  return types.map((type) =>
    createBlock(
      type,
      range(WIDTHS[type]).map(() => 0),
      period,
    ),
  );
}

class Suspect {
  private readonly length: number;
  private readonly unexplained: Regression;
  private readonly unexplainedCost: number;

  /** `free` holds those of the sensor's blocks that are fitted along with any new ones. */
  constructor(
    private readonly series: Series,
    private readonly points: Points,
    private readonly sensor: SensorModel,
    private readonly free: readonly Block[],
    private readonly paths: Grouping,
  ) {
    this.length = points.values.length;
    this.unexplained = regress(points, free);
    this.unexplainedCost = costOf(this.unexplained.left, this.unexplained.scale);
  }

  /** The run in which the residuals are far larger than in the quietest stretch. */
  findEpisode(): Run {
    const usual = median(this.unexplained.left);
    const left = this.unexplained.left.map((value) => value - usual);
    const size = Math.max(Math.floor(this.length / STRETCHES), MIN_REPORTS);
    const scales = range(this.length / size).map((n) => scaleOf(left.subarray(n * size, (n + 1) * size)));
    // Among short stretches the quietest is so by chance, and a scale is smaller than a sigma.
    return findEpisode(left, Math.max(SIGMA_MARGIN * Math.min(...scales), this.sigmaFloor()));
  }

  /** A step between two storms can pass for a drift, and then leaves no residuals that point to its time. */
  longestPause(): number {
    const pauseBefore = (n: number): number => this.timeAt(n) - this.timeAt(n - 1) || 0;
    let longest = MIN_REPORTS;
    for (let n = longest; n <= this.length - MIN_REPORTS; n++) if (pauseBefore(n) > pauseBefore(longest)) longest = n;
    return longest;
  }

  /** New blocks of these types in a period, and `lasting` ones without. */
  explain(types: readonly BlockType[], period: Period, lasting: readonly BlockType[] = []): Proposal | undefined {
    if (Number.isNaN(period.fromS) || Number.isNaN(period.toS)) return undefined;
    const added = [...zeroBlocks(lasting, ALWAYS), ...zeroBlocks(types, period)];
    const regression = regress(this.points, [...this.free, ...added]);
    const parameters =
      sum(added.map(({ values }) => values.length)) + [period.fromS, period.toS].filter(Number.isFinite).length;
    return this.proposalOf(added, regression, costOf(regression.left, regression.scale), parameters);
  }

  /** New blocks that begin near point `from`. */
  explainChange(types: readonly BlockType[], from: number, lasting: readonly BlockType[] = []): Proposal | undefined {
    if (from < MIN_REPORTS || from > this.length - MIN_REPORTS) return undefined;
    const gains = this.gainsWithin(types, this.periodOf(from), lasting);
    let [best, most] = [from, -Infinity];
    for (let n = this.length - 1, gain = 0; n >= MIN_REPORTS; n--) {
      gain += gains[n];
      if (gain > most && n <= this.length - MIN_REPORTS) [best, most] = [n, gain];
    }
    return this.explain(types, this.periodOf(best), lasting);
  }

  /** An offset that comes and goes at about the ends of a run. */
  explainEpisode(type: BlockType, rough: Run): Proposal | undefined {
    if (!this.isEpisode(rough)) return undefined;
    const run = bestRun(this.gainsWithin([type], this.periodOf(rough.from, rough.to)));
    return this.isEpisode(run) ? this.explain([type], this.periodOf(run.from, run.to)) : undefined;
  }

  /** A drift that begins where its line meets the earlier clock. */
  explainNewDrift(from: number): Proposal | undefined {
    if (from < MIN_REPORTS) return undefined;
    const [earliestS, latestS] = [this.timeAt(MIN_REPORTS), this.timeAt(this.length - MIN_REPORTS)];
    let { fromS } = this.periodOf(from);
    for (let round = 0; round < 2; round++) {
      const line = zeroBlocks(['clock', 'drift'], { fromS, toS: Infinity });
      const [[offsetUs], [ppm]] = regress(this.points, [...this.free, ...line]).steps.slice(-2);
      fromS = Math.min(Math.max(fromS - offsetUs / ppm, earliestS), latestS);
    }
    return this.explain(['drift'], { fromS: Number(fromS.toFixed(3)), toS: Infinity });
  }

  /** A clock that strays during a run, and then recovers. */
  explainWander(run: Run): Proposal | undefined {
    const period = this.isEpisode(run) && this.periodOf(run.from, run.to);
    if (!period || Number.isNaN(period.fromS)) return undefined;
    const regression = regress(this.points, this.free, period);
    const { left } = regression;
    const within = left.subarray(run.from, run.to);
    const errorsUs = within.map((value, n) => value * this.points.sigmas[run.from + n]);
    const reach = Math.ceil(Math.max(within.length / WANDER_PIECES, MIN_REPORTS / 2) / 2);
    const smoothUs = errorsUs.map((_, n) =>
      median([...errorsUs.subarray(Math.max(n - reach, 0), n), ...errorsUs.subarray(n + 1, n + reach + 1)]),
    );
    const sigmaUs = Math.max(...smoothUs.map(Math.abs), this.sensor.sigmaTimeUs);
    const mended = left.slice();
    smoothUs.forEach((us, n) => (mended[run.from + n] -= us / this.points.sigmas[run.from + n]));
    const parameters = 2 + within.length / (2 * reach);
    return {
      ...this.proposalOf(
        [{ ...createBlock('wander', [], period), sigmaUs }],
        { ...regression, left: mended },
        costOf(mended, scaleOf(mended)),
        parameters,
      ),
      wanderUs: new Map(Array.from(smoothUs, (us, n) => [this.series.reports[run.from + n], us])),
    };
  }

  private isEpisode({ from, to }: Run): boolean {
    return to - from >= MIN_REPORTS && to <= this.length - MIN_REPORTS;
  }

  /** Fits new blocks in a period, and returns by how much each point would fit better with them than without. */
  private gainsWithin(types: readonly BlockType[], period: Period, lasting: readonly BlockType[] = []): Float64Array {
    const added = zeroBlocks(types, period);
    const { steps, left, scale } = regress(this.points, [...this.free, ...zeroBlocks(lasting, ALWAYS), ...added]);
    const [effects, gains] = [new Float64Array(this.length), new Float64Array(this.length)];
    added.forEach((block, b) => addEffects(effects, this.points, block, steps.at(b - added.length)!));
    const { from, to } = runWithin(this.points, period);
    for (let n = 0; n < this.length; n++) {
      const without = n >= from && n < to ? left[n] - effects[n] : left[n];
      gains[n] = lossOf(without, scale) - lossOf(without + effects[n], scale);
    }
    return gains;
  }

  private proposalOf(blocks: readonly Block[], regression: Regression, cost: number, parameters: number): Proposal {
    const { s, kind } = this.series;
    const { steps, scale } = regression;
    const fitted = [...this.free, ...blocks];
    const stepped = (block: Block): Block => {
      const step = steps[fitted.indexOf(block)];
      return step ? { ...block, values: block.values.map((value, n) => value + step[n]) } : block;
    };
    const added = blocks.map(stepped);
    const sigma = this.sensor[SIGMA[kind]] * Math.max(SIGMA_MARGIN * scale, this.sigmaFloor());
    const gain = this.unexplainedCost - cost - parameters * (MIN_GAIN + PRICE_PER_POINT * this.length);
    return {
      s,
      sensor: { ...this.sensor, [SIGMA[kind]]: sigma, blocks: [...this.sensor.blocks.map(stepped), ...added] },
      added,
      gain,
      size: gain > SIGNIFICANT_CHI2 ? this.sizeOf(blocks, regression) : 0,
    };
  }

  /** What the blocks take out of the residuals, against the errors of place in what they leave. */
  private sizeOf(blocks: readonly Block[], { left, scale }: Regression): number {
    const { from, to } = runWithin(this.points, blocks.at(-1)!);
    const byPlace = emptyPathSums(this.paths.places.centres.length / 3 + 1);
    const effects: number[][] = [[], []];
    for (let n = 0; n < this.length; n++) {
      const place = this.paths.placeOf[this.series.strokes[n]] + 1;
      const clipped = clip(left[n] / scale);
      byPlace.counts[place]++;
      byPlace.totals[place] += clipped;
      byPlace.squares[place] += clipped * clipped;
      effects[n >= from && n < to ? 1 : 0].push(((left[n] - this.unexplained.left[n]) / scale) ** 2);
    }
    const { noise, share } = analyseVariance(byPlace, { redundancy: 1, parameters: 1 }, 0)!;
    const effect = Math.max(...effects.map((squares) => sum(squares) / squares.length || 0));
    return sizeOfEffect(blocks[0], effect, (noise * share) / (1 - share));
  }

  /** The smallest sigma, as a fraction of the sensor's. */
  private sigmaFloor(): number {
    return MIN_SIGMA[this.points.kind] / this.sensor[SIGMA[this.points.kind]];
  }

  private timeAt(n: number): number {
    return this.points.unixS[n];
  }

  /** The period that holds the points from `from` up to `to`, or from `from` on. NaN where the strokes have no times. */
  private periodOf(from: number, to?: number): Period {
    const before = (n: number): number =>
      n === 0 ? Math.floor(this.timeAt(0)) : roundestBetween(this.timeAt(n - 1), this.timeAt(n));
    return { fromS: before(from), toS: to === undefined ? Infinity : before(to) };
  }
}

/** A time midway between two strokes, rounded as coarsely as the gap between them allows, up to whole seconds. */
function roundestBetween(fromS: number, toS: number): number {
  const digits = Math.min(Math.max(-Math.floor(Math.log10((toS - fromS) / 2)), 0), 6) || 0;
  return Number(((fromS + toS) / 2).toFixed(digits));
}
