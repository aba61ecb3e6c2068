// Finds a mistake in the input that all sensors share: swapped coordinates, another convention for bearings, a wrong
// speed. Each is undone on a few strokes, and is named if they then fit far better. Locating and calibrating both use it.
import { createEngine } from '../../engine/create-engine.js';
import type { Engine } from '../../engine/engine.js';
import { typicalDistanceM } from '../../geodesy/typical-distance.js';
import { median, range } from '../../math/statistics.js';
import { correctBearing } from '../../model/calibration/calibration.js';
import type { LocateOptions } from '../../model/options.js';
import { sliceReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import { DEG_PER_RAD, SPEED_OF_LIGHT, wrap180, wrap360 } from '../../model/units.js';
import { entriesOf } from '../changes.js';
import { locatorOf, type Inspection } from '../locator.js';

/** Enough for a median that tells a cause, and few enough to be located again under each suspicion. */
export const TRIAL_STROKES = 40;
/** A misfit of 1 is what a poor but working network shows: in degrees, and as a fraction of the network's size. */
const POOR_DEG = 12;
const POOR_FRACTION = 0.02;
/** Undoing a mistake must leave a misfit below 1, and this many times less than before. */
const MIN_IMPROVEMENT = 3;
/** Suspicions whose misfits are within this factor cannot be told apart. */
const TIE = 1.3;
/** With this many measurements to spare, strokes do not fit by chance. */
const CERTAIN_DOF = 2;
const MAX_RADIANS = 6.3;
/** A calibration can make up for a speed that is wrong by up to this factor. */
const CORRECTABLE_SPEED = 1.3;
/** A smaller share of backward bearings may be wild ones, and so may a smaller share of forward ones. */
const STRAY_SHARE = 0.04;

/**
 * `unknowns` are those of a stroke that is located by this kind alone. Below `goodMisfit` nothing is tried; it is lower
 * for times, since swapping the coordinates may distort a network little.
 */
const TIMES = { column: 'timeNs', method: 'time', unknowns: 3, goodMisfit: 0.2 } as const;
const BEARINGS = { column: 'bearingDeg', method: 'angle', unknowns: 2, goodMisfit: 0.7 } as const;
type Kind = typeof TIMES | typeof BEARINGS;

/** Ways to count a bearing other than clockwise from north. */
const CONVENTIONS: readonly { how: string; toAzimuth: (deg: number) => number }[] = [
  { how: 'counter-clockwise', toAzimuth: (deg) => -deg },
  { how: 'counter-clockwise from east', toAzimuth: (deg) => 90 - deg },
  { how: 'clockwise from east', toAzimuth: (deg) => deg + 90 },
  { how: 'from south, or point away from the strokes', toAzimuth: (deg) => deg + 180 },
];

interface Trial {
  readonly sensors: readonly Sensor[];
  readonly reports: ReportBatch;
  readonly options: LocateOptions;
  readonly engine: Engine;
}

/** A possible mistake, and how the strokes fit once it is undone. */
interface Suspicion {
  readonly code: string;
  readonly cause: string;
  readonly misfit: number;
  /** Whether a calibration can make up for it, by mirroring, turning or stretching. */
  readonly isCorrectable?: boolean;
}

export interface Mistake {
  /** A warning's code. */
  readonly code: string;
  /** Completes "The reports fit far better if", and ends with the remedy. */
  readonly cause: string;
  /** It is certain, and no calibration can make up for it. */
  readonly isHopeless: boolean;
  /** For a mistake that the bearings showed: how far they scatter once it is undone. */
  readonly scatterDeg?: number;
}

/**
 * Tries the first strokes of `sample`, which must not be chosen by their fit. With few sensors a wrong speed can mimic
 * clocks that are far off, so it is then tried only if the caller `distrustsTimes`.
 */
export function findMistake(
  sensors: readonly Sensor[],
  sample: ReportBatch,
  options: LocateOptions,
  distrustsTimes = false,
  engine = createEngine(options.engine),
): Mistake | undefined {
  const unweighted = { knownLat: undefined, knownLon: undefined, sigmaTimeUs: undefined, sigmaAngleDeg: undefined };
  const trial = {
    sensors,
    reports: { ...sliceReports(sample, 0, TRIAL_STROKES), ...unweighted, cloud: undefined },
    options,
    engine,
  };
  if (!options.bearingAmbiguity && options.method !== 'time' && pointBothWays(trial)) {
    const cause = 'bearings are known only modulo 180 degrees, as some point backwards: give --bearing-ambiguity';
    return { code: 'bearing-ambiguity', cause, isHopeless: false };
  }
  for (const kind of [BEARINGS, TIMES]) {
    if ((options.method ?? 'both') !== 'both' && options.method !== kind.method) continue;
    const given = misfitOf(trial, kind);
    if (!(given > kind.goodMisfit)) continue;
    const isCertain = median(spareMeasurements(trial.reports, kind)) >= CERTAIN_DOF;
    const suspicions = [
      ...trySwap(trial, kind),
      ...(kind === BEARINGS ? [...tryPlaceholder(trial), ...tryConventions(trial)] : []),
      ...(kind === TIMES && given > 1 && (isCertain || distrustsTimes) ? [trySpeeds(trial, given)] : []),
    ];
    const least = Math.min(...suspicions.map(({ misfit }) => misfit));
    if (!(least < Math.min(1, given / MIN_IMPROVEMENT))) continue;
    const best = suspicions.filter(({ misfit }) => misfit <= TIE * least).slice(0, 2);
    return {
      code: best[0].code,
      cause: best.map(({ cause }) => cause).join('; or if '),
      isHopeless: isCertain && !best.some(({ isCorrectable }) => isCorrectable),
      scatterDeg: kind === BEARINGS ? POOR_DEG * least : undefined,
    };
  }
  return undefined;
}

/** Locates with the sigmas of a poor network, and keeps every measurement. */
function inspect({ sensors, reports, options, engine }: Trial, overrides: LocateOptions): Inspection {
  const { calibration, method, path, earth, speed = SPEED_OF_LIGHT, bearingAmbiguity } = options;
  const sigmaTimeUs = (1e6 * POOR_FRACTION * typicalDistanceM(sensors)) / speed;
  const poor = { sigmaAngleDeg: POOR_DEG, sigmaTimeUs, reject: false, force: true };
  const tried = { calibration, method, path, earth, speed, bearingAmbiguity, ...poor, ...overrides };
  return locatorOf(sensors, tried, true, engine).inspect(reports);
}

/** For each stroke, its measurements of one kind beyond those that locate it. */
function spareMeasurements(reports: ReportBatch, { column, unknowns }: Kind): number[] {
  const { start, count } = reports;
  const measured = (k: number): number =>
    reports[column].subarray(start[k], start[k + 1]).filter(Number.isFinite).length;
  return range(count).map((k) => measured(k) - unknowns);
}

/** The median misfit of one kind of measurement, taken alone if that can be checked. NaN if there are none. */
function misfitOf(trial: Trial, kind: Kind): number {
  const spare = spareMeasurements(trial.reports, kind);
  const isAlone = median(spare) > 0;
  const checked = range(spare.length).filter((k) => spare[k] > (isAlone ? 0 : 1 - kind.unknowns));
  if (checked.length === 0) return NaN;
  const { chi2, dof, lat, lon } = inspect(trial, { method: isAlone ? kind.method : 'both' }).strokes;
  // A speed that is far too low can fit by putting all strokes at one point.
  const located = checked.filter((k) => dof[k] > 0).map((k) => ({ lat: lat[k], lon: lon[k] }));
  const isSpread = located.length > 0 && typicalDistanceM(located) > POOR_FRACTION * typicalDistanceM(trial.sensors);
  if (kind === TIMES && !isSpread) return Infinity;
  return median(checked.map((k) => (dof[k] > 0 ? Math.sqrt(chi2[k] / dof[k]) : Infinity)));
}

/** Whether the bearings lie along the lines to the strokes, but several sensors' point now towards them and now away. */
function pointBothWays(trial: Trial): boolean {
  const { bearingDeg, sensor } = trial.reports;
  if (!bearingDeg.some(Number.isFinite)) return false;
  const { residuals } = inspect(trial, { bearingAmbiguity: true });
  const checked = range(bearingDeg.length).filter((i) => Number.isFinite(residuals.bearingDeg[i]));
  const aligned = checked.filter((i) => Math.abs(residuals.bearingDeg[i]) < POOR_DEG);
  const entries = entriesOf(trial.sensors, trial.options.calibration);
  const isBackward = (i: number): boolean =>
    Math.abs(wrap180(correctBearing(entries[sensor[i]], bearingDeg[i]) - residuals.azimuthDeg[i])) > 90;
  const sensorsOf = (reports: readonly number[]): number => new Set(reports.map((i) => sensor[i])).size;
  // Where a few antennas are turned round, a calibration corrects them.
  const isCommon = (reports: readonly number[]): boolean =>
    reports.length > STRAY_SHARE * aligned.length && 2 * sensorsOf(reports) > sensorsOf(aligned);
  return (
    aligned.length > 0.75 * checked.length &&
    isCommon(aligned.filter(isBackward)) &&
    isCommon(aligned.filter((i) => !isBackward(i)))
  );
}

const withBearings = (trial: Trial, change: (deg: number) => number): Trial => ({
  ...trial,
  reports: { ...trial.reports, bearingDeg: trial.reports.bearingDeg.map(change) },
});

function trySwap(trial: Trial, kind: Kind): Suspicion[] {
  const sensors = trial.sensors.map((sensor) => ({ ...sensor, lat: wrap180(sensor.lon), lon: sensor.lat }));
  if (sensors.some(({ lat }) => Math.abs(lat) > 90)) return [];
  const cause = "the sensors' lat and lon are swapped: exchange those columns";
  return [{ code: 'swapped-coordinates', cause, misfit: misfitOf({ ...trial, sensors }, kind) }];
}

/** Some sensors write -1 or 0 where they have no bearing. Measured bearings hardly ever repeat. */
function tryPlaceholder(trial: Trial): Suspicion[] {
  const measured = trial.reports.bearingDeg.filter(Number.isFinite);
  return [-1, 0].flatMap((placeholder) => {
    const isPlaceholder = (deg: number): boolean => wrap180(deg) === placeholder;
    if (measured.filter(isPlaceholder).length <= Math.max(STRAY_SHARE * measured.length, 1)) return [];
    const without = withBearings(trial, (deg) => (isPlaceholder(deg) ? NaN : deg));
    const cause = `a bearing of ${placeholder} stands for none: leave those cells empty`;
    // With no bearing left, none misfits.
    return { code: 'bearing-placeholder', cause, misfit: misfitOf(without, BEARINGS) || 0 };
  });
}

function tryConventions(trial: Trial): Suspicion[] {
  const mayBeRadians = !trial.reports.bearingDeg.some((deg) => Math.abs(wrap180(deg)) > MAX_RADIANS);
  const usual = { how: '', toAzimuth: (deg: number): number => deg };
  return (mayBeRadians ? [usual, ...CONVENTIONS] : CONVENTIONS).map(({ how, toAzimuth }) => {
    const undone = withBearings(trial, (angle) =>
      wrap360(toAzimuth(mayBeRadians ? wrap180(angle) * DEG_PER_RAD : angle)),
    );
    const words = [mayBeRadians && 'in radians', how].filter(Boolean).join(', ');
    // Longitudes with the wrong sign mirror the network, which looks the same.
    const also = how === 'counter-clockwise' ? ", and check the longitudes' signs" : '';
    return {
      code: 'bearing-convention',
      cause: `the bearings are ${words}: give degrees clockwise from north${also}`,
      misfit: misfitOf(undone, BEARINGS),
      isCorrectable: !mayBeRadians,
    };
  });
}

/** Tries speeds from a billionth to a billion times the given one, and then ever finer steps around the best. */
function trySpeeds(trial: Trial, givenMisfit: number): Suspicion {
  const given = trial.options.speed ?? SPEED_OF_LIGHT;
  let best = { speed: given, misfit: Infinity };
  const attempt = (speed: number): void => {
    const misfit = misfitOf({ ...trial, options: { ...trial.options, speed } }, TIMES);
    // Any timing error is fewer metres at a lower speed, so the misfit must fall in time as well.
    const fallsInTime = misfit * Math.max(given / speed, 1) < givenMisfit / MIN_IMPROVEMENT;
    if (fallsInTime && misfit < best.misfit) best = { speed, misfit };
  };
  for (let power = -9; power <= 9; power += 0.25) attempt(given * 10 ** power);
  for (let step = 0.125; step > 1e-3; step /= 2) {
    for (const speed of [best.speed / 10 ** step, best.speed * 10 ** step]) attempt(speed);
  }
  const thousands = Math.log10(best.speed / given) / 3;
  const isUnit = Math.abs(thousands) > 0.5 && Math.abs(thousands - Math.round(thousands)) < 0.01;
  const unit = isUnit ? `, or the times' unit is wrong by a factor of ${1000 ** Math.abs(Math.round(thousands))}` : '';
  const speed = Number(best.speed.toPrecision(3));
  return {
    code: 'wrong-speed',
    cause: `the signal's speed is about ${speed} m/s and not ${given}${unit}: check the speed and the times' unit`,
    misfit: best.misfit,
    isCorrectable: Math.abs(Math.log(speed / given)) < Math.log(CORRECTABLE_SPEED),
  };
}
