// The thresholds of the method, each with its reason. The kernel compiles this same file, so it holds only what is
// valid AssemblyScript too; there, `number` is a double.

/**
 * The lengths below that are marked "scaled" hold for a network at least this wide, and shrink with a smaller one, such
 * as microphones in a room.
 */
export const FULL_SCALE_M: number = 10e3;

// Solving.

/** A start this far from a sensor has a well-defined bearing, and is still close on the scale of a network. Scaled. */
export const BESIDE_SENSOR_M: number = 100;
/** Sensors are ranked along x + SKEW y + SKEW^2 z where no time ranks them: no regular layout has a tie along that. */
export const SKEW: number = 0.7548776662466927;
/** Good starts need two steps and starts in a curved valley about twenty. */
export const MAX_STEPS: number = 60;
/**
 * A step that gains less than this share of the reduced chi-square is 3 % of the position's error long. It is the last,
 * if it is also within `LINEAR_REACH`: a longer one may be crossing a plateau.
 * A step within `SHORT_STEP_SHARE` is followed to the centimetre instead, which costs little.
 */
export const CONVERGED_GAIN: number = 1e-3;
/**
 * Where the measurements agree exactly, the gain itself must be that small. A step s at distance d from a sensor leaves
 * an error of about s * s / d, which must then be below this too.
 */
export const CONVERGED_ERROR_M: number = 1e-3;
/**
 * After a step of at most this share of the way to the nearest sensor, the last step needs no new paths, and the
 * ellipse changes by about that share. An ellipse whose axes' ratio is over `ROUND_AXIS_RATIO` changes faster, in
 * proportion.
 */
export const SHORT_STEP_SHARE: number = 0.004;
export const ROUND_AXIS_RATIO: number = 4;
/** That last step stands if its estimated error is below this. The real error can be four times as much. */
export const LAST_STEP_ERROR_M: number = 0.004;
/** A loss for heavy tails goes on from the linear equations, so with one a step of this share is the last. */
export const LOSS_STEP_SHARE: number = 0.015;
/** After so many steps the valley is too flat for the tests of length, and the gain alone decides. */
export const STRICT_STEPS: number = 20;
/** No step is longer than this plus the distance to the farthest sensor: the linear model fails beyond. Scaled. */
export const STEP_ALLOWANCE_M: number = 1e3;
/** Share of the trace added to the diagonal, so that a singular system still gives a step. */
export const RIDGE: number = 1e-13;
/** Levenberg-Marquardt's first damping, as a share of the trace. */
export const FIRST_DAMPING: number = 1e-4;
/**
 * Path delays are looked up at the start, and again after a move this long, or `LINEAR_REACH` of the way to the nearest
 * sensor if that is less. A move within the position's own standard error never counts. Looking up again after 100 m
 * would make positions over mountains about 0.2 % better.
 */
export const DELAY_REFRESH_M: number = 400;
/** Without the ground's heights, the delays change more slowly. */
export const SMOOTH_DELAY_REFRESH_M: number = 1500;
/**
 * With them, the first descent ends at once when a step of under this share of the way to the nearest sensor goes that
 * far.
 */
export const TRUSTED_STEP_SHARE: number = 0.2;
export const DELAY_ROUNDS: number = 3;
/** Polar tables are stored in strips of this many columns, so that the paths to one storm share few pages of memory. */
export const STRIP_COLUMNS: number = 32;
/** The size of the first guess's tables: see rough-delays.ts. Finer ones bring it no nearer. */
export const ROUGH_SECTORS: number = 64;
export const ROUGH_COLUMNS: number = 32;

// Judging a solution.

/** Every line on the globe meets another again on the far side. A stroke is within a quarter turn of some sensor. */
export const MAX_REACH_M: number = 10e6;
/** Above this reduced chi-square (residuals of four sigmas), suspect a wrong minimum or several outliers. */
export const GROSS_REDUCED_CHI2: number = 16;
/** Above this one, the stroke is `inconsistent`: see `isInconsistent`. */
export const INCONSISTENT_REDUCED_CHI2: number = 100;
/**
 * A position this near a sensor, as a share of the way to the farthest, may be a false minimum: times barely tell a
 * stroke there from one far behind it, and any bearing of that sensor fits.
 */
export const NEAR_SENSOR_SHARE: number = 0.02;
/** With more sensors than this, such a false minimum needs nearly all of them in a line, and is not searched for. */
export const FEW_SENSORS: number = 4;
/** A start behind the first sensor lies this many times as far from it as the sensors' centroid does. */
export const BEHIND_SENSOR: number = 4;
/** The second root is solved if its algebraic misfit, which can overstate chi-square tenfold, is within this... */
export const SECOND_ROOT_MISFIT: number = 100;
/** ...plus this many times the first one's. */
export const SECOND_ROOT_RATIO: number = 10;
/**
 * With fewer degrees of freedom no outlier can be dropped, and a second root that might fit is searched for at once.
 */
export const FEW_DOF: number = 2;
/** A start leads to a known minimum if its first step leaves less than this share of the way there. */
export const SAME_BASIN_SHARE: number = 0.1;
/** Starts closer than this are one start. Scaled. */
export const SAME_PLACE_M: number = 1;
/**
 * A position within this much chi-square of the best may hold the truth: a wrong one wins by more once in 2000 times.
 */
export const PLAUSIBLE_CHI2: number = 11;
/** One that fits about as well is at least a twentieth as likely: 2 ln 20. */
export const AS_WELL_CHI2: number = 6;
/** Chi-squares this close are a tie, above what the stopping rule leaves. */
export const TIE_CHI2: number = 0.01;
/** The 50 % ellipse in sigmas: the root of 2 ln 2. */
export const ELLIPSE_SIGMAS: number = 1.1774100225154747;
/** A position says nothing once its major axis passes this many times the distance to the farthest sensor... */
export const MAX_AXIS_WITH_TIMES: number = 2;
/** ...or this many, from bearings alone: they then cross at under three sigmas and may as well be parallel. */
export const MAX_AXIS_WITHOUT_TIMES: number = 0.5;
/**
 * A shorter axis always passes, so that generous sigmas do not make a small network's strokes degenerate. Scaled, but
 * no further than the signal's speed is against that of light.
 */
export const HARMLESS_AXIS_M: number = 100e3;
/** Bearings that miss the best position by 30 degrees RMS do not meet. */
export const DIVERGING_RAD: number = 0.5236;
/** Bearings that do not meet pull the position onto a sensor, where one of them fades out. Scaled. */
export const ON_SENSOR_M: number = 10;

// Valleys.

/**
 * While the position's standard error is under this share of the way to the nearest sensor, the ellipse describes
 * chi-square. Where the information falls as one over the distance, a valley needs 0.13. A near bearing only
 * narrows the ellipse, so without times that way is the geometric mean of the nearest and the farthest.
 */
export const LINEAR_SHARE: number = 0.1;
/** Otherwise the major axis grows by this factor at a time... */
export const VALLEY_GROWTH: number = 1.5;
/** ...until no position so many axes away is plausible. In a true ellipse the last plausible one is 2.8 axes away. */
export const VALLEY_AXES: number = 5;
/** The variance along the major axis, over the squared distance of a position there. */
export const VALLEY_VARIANCE_SHARE: number = 1 / (VALLEY_AXES * VALLEY_AXES * ELLIPSE_SIGMAS * ELLIPSE_SIGMAS);
/**
 * A bearing is a wedge, and the truth may lie farther up it. Its width is taken this many variances of the position on.
 */
export const WEDGE_VARIANCES: number = 3;
/** The floor of a valley is sought with so many turns about the best position, each at most this wide. */
export const VALLEY_TURNS: number = 6;
export const VALLEY_TURN_RAD: number = 0.5;
/** A turn that would gain less than this share of what is missing shows that the floor is reached. */
export const VALLEY_FLOOR_SHARE: number = 0.3;

// Outliers. A choice of measurements has a cost, which is minus twice the logarithm of its probability, as chi-square
// is.

/** A measurement is a suspect if dropping it gains this much chi-square: 3.7 sigmas, one clean measurement in 5000. */
export const OUTLIER_GAIN: number = 14;
/**
 * An outlier of z sigmas costs the logarithm of z^2, as any size is as likely. The first adds this, to make 14 in all.
 */
const FIRST_OUTLIER_COST: number = 11.4;
/**
 * Outliers come in company, so each further one adds about twice the logarithm of the kept over the dropped, plus 1.
 */
const FURTHER_OUTLIER_COST: number = 4;
/**
 * A time that fits a first hop costs this much less than a further outlier: that band holds a twentieth of all sizes.
 */
export const SKY_WAVE_DISCOUNT: number = 6;
/** Where no time is kept, nothing measures how far off each is. Its size then counts as a thousand sigmas. */
export const UNKNOWN_SIZE: number = 14;
/** The cost of doubting a stroke's sigmas, which are too small before calibration: about that of one outlier. */
const WRONG_SIGMAS_COST: number = 14;
/** An outlier is identified only if dropping another measurement in its place leaves this much more chi-square. */
const RUNNER_UP_CHI2: number = 2;
/** A measurement that the others check less than this cannot be judged by them. */
export const MIN_REDUNDANCY: number = 1e-6;
/** A choice is revised at most so often. One revision is usual, and more than three go round in a circle. */
export const OUTLIER_ROUNDS: number = 3;

/**
 * The cost of a choice that leaves `chi2` and `dof`. `sizes` is the sum of log(1 + z^2) over its `drops`. The kept
 * measurements have their given sigmas or, if that costs less, sigmas that are all larger by one factor.
 */
export function choiceCost(chi2: number, dof: number, drops: number, skyWaves: number, sizes: number): number {
  const ofFirst = drops > skyWaves ? FIRST_OUTLIER_COST - FURTHER_OUTLIER_COST : 0;
  const ofDrops = ofFirst + FURTHER_OUTLIER_COST * drops - SKY_WAVE_DISCOUNT * skyWaves + sizes;
  if (!(chi2 > WRONG_SIGMAS_COST + dof) || leastScaledCost(chi2, dof) >= chi2) return chi2 + ofDrops;
  // Not `Math.log`: it, `exp` and `pow` each add kilobytes of tables to the kernel.
  return Math.min(chi2, WRONG_SIGMAS_COST + dof * (1 + Math.log1p(chi2 / Math.max(dof, 1) - 1))) + ofDrops;
}

/** A floor under the cost of `chi2` with larger sigmas, without the logarithm: log x is at least 4 (r - 1) / (r + 1), where r is the root of x. */
function leastScaledCost(chi2: number, dof: number): number {
  return WRONG_SIGMAS_COST + dof * (5 - 8 / (Math.sqrt(chi2 / dof) + 1));
}

/** Whether a choice with this chi-square or more, of measurements that have `dof` in all, could cost less than `cost`. */
export function mayCostLess(chi2: number, dof: number, cost: number): boolean {
  return chi2 < cost || leastScaledCost(chi2, dof) < cost;
}

/**
 * Past half of the redundancy, what is left can fit by chance. Only the consensus, which tries all ways, drops more.
 */
export function mayDropAnother(dof: number, drops: number): boolean {
  return dof - 1 >= drops + 1;
}

// Consensus.

/** What the model may leave out, and still the residuals point at the outliers: relief, clocks and heights. Scaled. */
export const SLACK_NS: number = 4000;
/** The same for bearings: site errors reach 10 degrees. */
export const SLACK_RAD: number = 0.17;
/** A measurement's tolerance is its slack or so many sigmas, since a position from three measurements is noisy too. */
export const TOLERANCE_SIGMAS: number = 5;
/**
 * One outside costs this, as a further outlier of that size does, plus the logarithm of its squared share of that...
 */
export const OUTSIDE_COST: number = 8;
/** ...up to a thousand tolerances, so that a bearing that points away has a finite cost. */
export const LARGEST_MISFIT: number = 1e6;
/** Where half of the measurements are wrong, a triple in ten is right, and so many all miss once in a million times. */
export const MAX_TRIPLES: number = 150;
/**
 * Positions within this cost of the best are solved for too. Those that drop a whole measurement more hardly ever win.
 */
export const RIVAL_CONSENSUS_COST: number = 8;
export const MAX_CHOICES: number = 4;
/** Costs this close are a tie, which rounding must not decide. */
export const TIE_COST: number = 1e-3;

/** A sky wave counts as so much less than a wrong time. */
const SKY_WAVE_EXCUSE: number = 0.6;

/** One over the squared tolerance. */
export function consensusWeight(weight: number, slack: number): number {
  return Math.min(weight * (1 / (TOLERANCE_SIGMAS * TOLERANCE_SIGMAS)), 1 / (slack * slack));
}

/** Whether the measurements within tolerance check each other, and are at least half of all, counting sky waves in. */
export function isConsensus(
  times: number,
  bearings: number,
  outTimes: number,
  outBearings: number,
  skyWaves: number,
): boolean {
  const dof = Math.max(times - outTimes - 1, 0) + bearings - outBearings - 2;
  return dof >= 1 && 2 * (outTimes + outBearings - skyWaves) <= times + bearings;
}

/**
 * Whether no other choice can rival this one. Two that each drop under half of the redundancy share enough to fix one
 * position, or its mirror image. A time within tolerance counts as partly wrong, and a sky wave as less than half.
 * Bearings are too coarse to check times.
 */
export function isUnrivalled(
  times: number,
  bearings: number,
  wrongTimes: number,
  wrongBearings: number,
  skyWaves: number,
): boolean {
  const wrong = wrongTimes - SKY_WAVE_EXCUSE * skyWaves + (times > 3 ? 0 : wrongBearings);
  return times > 3 ? 2 * wrong + 1 < times - 3 : 2 * wrong < bearings - 2;
}

/**
 * Whether the search for a better choice is over. Some measurement is wrong, so an unrivalled choice that drops one
 * and has the others well within their tolerance is as good as any.
 */
export function isBestPossible(times: number, wrongTimes: number, wrongBearings: number, skyWaves: number): boolean {
  return times > 3 && wrongTimes - SKY_WAVE_EXCUSE * skyWaves + wrongBearings < 1.5;
}

/** After so many triples, a choice that keeps as many of the measurements has been missed once in a hundred times. */
export function triplesToTry(kept: number, all: number): number {
  const cleanShare = (kept * (kept - 1) * (kept - 2)) / (all * (all - 1) * (all - 2));
  return kept > 2 ? Math.min(4.6 / cleanShare - 2.6, MAX_TRIPLES) : MAX_TRIPLES;
}

// Sky waves.

/**
 * The ionosphere is a mirror 70 km up by day and 90 km by night. These allow for its changes, and for late triggers.
 */
export const LOWEST_MIRROR_M: number = 60e3;
export const HIGHEST_MIRROR_M: number = 100e3;
export const EARTH_RADIUS_M: number = 6371e3;
/** The chords of the two halves of a path d add up to the root of d^2 (1 - HOP_BEND d^2). */
export const HOP_BEND: number = 1 / (48 * 6371e3 * 6371e3);

/**
 * Whether a time is as late as a first hop. It is `firstHopExcessM` of src/model/sky-wave.ts, squared to need no root.
 */
export function fitsFirstHop(lateM: number, distanceM: number): boolean {
  const span2 = distanceM * distanceM * (1 - HOP_BEND * distanceM * distanceM);
  const path2 = (distanceM + lateM) * (distanceM + lateM);
  return lateM > 0 && path2 > hop2(span2, LOWEST_MIRROR_M) && path2 < hop2(span2, HIGHEST_MIRROR_M);
}

function hop2(span2: number, mirrorM: number): number {
  return 4 * mirrorM * mirrorM + (1 + mirrorM / EARTH_RADIUS_M) * span2;
}

/**
 * A stroke is far if every sensor is beyond this. There the ground wave is weak, and the sky wave follows it within a
 * tenth of a millisecond. A sensor may time either, or a blend of both.
 */
export const FAR_M: number = 400e3;
/**
 * The usual error that this adds to a time. A far stroke that does not fit is located again with sigmas that hold it.
 */
export const FAR_SIGMA_NS: number = 2000;
/**
 * Neighbouring sensors err alike, and the position follows them unseen. So a far stroke's ellipse always allows for
 * this.
 */
export const FAR_SYSTEMATIC_NS: number = 4000;

// Heavy tails.

/** Each round of reweighting covers about half of the way that is left. They end with a move of 14 % of a sigma, and so does the descent before them. */
export const LOSS_ROUNDS: number = 4;
export const LOSS_GAIN: number = 0.02;
/**
 * The loss and the outliers' gains work on linear equations, which hold to 1 % for a move of this share of the way to
 * the nearest sensor.
 */
export const LINEAR_REACH: number = 0.02;

/**
 * Under Student's t, a residual of z sigmas has `lossPeak / (1 + lossFall z^2)` times its plain weight. The peak is
 * such that the mean weight is the Fisher information, so the weights also give the ellipse. A `dof` of 0 stands for no
 * loss.
 */
export function lossPeak(dof: number, scale: number): number {
  return dof > 0 ? (((dof + 1) * (dof + 1)) / (dof + 3)) * lossFall(dof, scale) : 1;
}

export function lossFall(dof: number, scale: number): number {
  return dof > 0 ? 1 / (dof * scale * scale) : 0;
}

/**
 * A suspect must also gain this much times its redundancy; a smaller one is left to the loss. Under heavy tails it is
 * the gain that is as rare as `OUTLIER_GAIN` is otherwise, up to six sigmas. The redundancy keeps those measurements
 * suspect that the position follows, since the loss cannot see them.
 */
export function suspectGain(dof: number, scale: number): number {
  if (!(dof > 0)) return OUTLIER_GAIN;
  const z = OUTLIER_GAIN / Math.max(dof - 0.5, 0.5);
  // Student's test in logarithmic form, solved for the gain, with a series for exp(z) - 1.
  return Math.min(Math.max(dof * scale * scale * z * (1 + (z / 2) * (1 + (z / 3) * (1 + z / 4))), OUTLIER_GAIN), 36);
}

// Tests on chi-square.

/** About the 99.7th percentile of chi-square. An exactly determined stroke counts as one degree of freedom. */
export function chi2Gate(dof: number): number {
  const n = Math.max(dof, 1);
  return n + 3 * Math.sqrt(2 * n) + 4;
}

/** The factor on a position's variance: 1 while chi-square is plausible, and the reduced chi-square far beyond that. */
export function misfitFactor(chi2: number, dof: number): number {
  return 1 + Math.max(chi2 - chi2Gate(dof), 0) / Math.max(dof, 1);
}

/**
 * Whether the measurements in a fit miss it by ten sigmas. A network that is not yet calibrated stays well below that.
 */
export function isInconsistent(chi2: number, dof: number): boolean {
  return chi2 > INCONSISTENT_REDUCED_CHI2 * Math.max(dof, 1);
}

export function isGross(chi2: number, dof: number): boolean {
  return !(chi2 <= GROSS_REDUCED_CHI2 * Math.max(dof, 1));
}

/** Differences in chi-square count for less where the sigmas are evidently too small. */
function scatter(chi2: number, dof: number): number {
  return Math.max(1, chi2 / Math.max(dof, 1));
}

export function runnerUpMargin(chi2: number, dof: number): number {
  return RUNNER_UP_CHI2 * scatter(chi2, dof);
}

export function fitsAsWell(otherChi2: number, chi2: number, dof: number): boolean {
  return otherChi2 < chi2 + AS_WELL_CHI2 * scatter(chi2, dof);
}

/** Whether a second minimum makes a stroke ambiguous. */
export function isRival(otherChi2: number, chi2: number, dof: number): boolean {
  return otherChi2 < chi2 + PLAUSIBLE_CHI2 || fitsAsWell(otherChi2, chi2, dof);
}
