// Predicts detection and error at one place. Detection is computed. For the error, noisy reports of a sample of the
// strokes that would be detected there go through the real locator. It shows which get no position, and its ellipses
// bring in the noise model and the calibration's own uncertainty.
import { chanceOfAtLeast } from '../current/detection.js';
import { arcBetween, detectionChance, pathLoss } from '../current/strength.js';
import { ecefPointOf, measurePath } from '../geodesy/measure-path.js';
import { PathGeometry } from '../geodesy/path.js';
import type { Locator } from '../locate/locator.js';
import { resolveNetwork } from '../locate/network.js';
import { NOISE_KINDS } from '../locate/noise.js';
import { median, range, sum } from '../math/statistics.js';
import { MAX_REPORTS_PER_STROKE } from '../model/limits.js';
import type { LocateOptions } from '../model/options.js';
import { allocateReports, startsOf } from '../model/reports/batches.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { serialIds } from '../model/reports/serial-ids.js';
import type { Position } from '../model/sensor.js';
import { hasPosition, Status, type StrokeBatch } from '../model/strokes.js';
import { NS_PER_S, SPEED_OF_LIGHT, wrap360 } from '../model/units.js';
import { growthFactor } from '../simulate/noise.js';
import { createRandom } from '../simulate/random.js';
import type { CoverageNetwork, Station } from './network.js';

export interface Prediction {
  readonly detection: number;
  /** NaN where hardly anything is detected. */
  readonly medianErrorM: number;
}

/** Strokes located at each place. They fix the median error to about 10 %. */
const STROKES = 128;
/** Below this, a place gets no error and a sensor takes no part. */
const MIN_DETECTION = 0.005;
const MIN_CHANCE = 0.001;
/** A place on top of a sensor has no bearing, so it is taken this far aside, in degrees: about 100 m. */
const ASIDE_DEG = 1e-3;

/** One sensor as seen from the place. */
interface Link {
  readonly s: number;
  readonly station: Station;
  readonly loss: number;
  /** The amplitude of a stroke of strength 1. */
  readonly relativeAmplitude: number;
  readonly distanceM: number;
  readonly azimuthDeg: number;
  timeNs: number;
  /** For each of the network's strengths. */
  readonly chances: readonly number[];
}

/** Returns a function that predicts for one place, given the indices of the sensors that work. */
export function createPredictor(
  { stations, strengths, attenuationM, calibration }: CoverageNetwork,
  locator: Locator,
  options: LocateOptions,
  minSensors: number,
): (place: Position, working: readonly number[]) => Prediction {
  const sites = stations.map(({ sensor }) => ecefPointOf(sensor, options));
  const path = new PathGeometry(options.path ?? 'normal-section');
  const logStrengths = strengths.map(Math.log);
  const { uniform, normal } = createRandom(1, 'strokes');
  const luck = range(STROKES).map(() => stations.map(uniform));
  const normals = range(STROKES / 2).map(() => stations.map(() => [normal(), normal()]));
  const sigmas = resolveNetwork(
    stations.map(({ sensor }) => sensor),
    { ...options, calibration },
  ).stations;
  // Strokes come in pairs with opposite noise, which steadies the share that gets a position.
  const noiseOf: NoiseOf = (k, { s, distanceM }, amplitude) =>
    NOISE_KINDS.map(([kind, sigma], n) => {
      const factor = growthFactor(calibration?.noise?.[kind]?.growth, distanceM, amplitude);
      return (k % 2 ? -1 : 1) * normals[k >> 1][s][n] * sigmas[s][sigma] * factor;
    });
  const strongest = Math.max(...logStrengths);

  function linksTo(place: Position, working: readonly number[]): Link[] {
    const site = ecefPointOf(place, options);
    const links = working.flatMap((s) => {
      const station = stations[s];
      const loss = pathLoss(arcBetween(sites[s], site), attenuationM);
      if (detectionChance(station.detection, strongest - loss) < MIN_CHANCE) return [];
      const { distanceM, azimuthDeg } = path.trace(sites[s], site);
      const timeNs = (NS_PER_S * distanceM) / (options.speed ?? SPEED_OF_LIGHT);
      const chances = logStrengths.map((strength) => detectionChance(station.detection, strength - loss));
      const relativeAmplitude = station.gain * (calibration?.signals?.rangeNormalised ? 1 : Math.exp(-loss));
      return { s, station, loss, relativeAmplitude, distanceM, azimuthDeg: wrap360(azimuthDeg), timeNs, chances };
    });
    return links.sort((a, b) => a.loss - b.loss).slice(0, MAX_REPORTS_PER_STROKE);
  }

  /** Adds the delays that the locator expects, which are the residuals of a stroke that is held at the place. */
  function addDelays(place: Position, links: readonly Link[]): void {
    const held = { knownLat: Float64Array.of(place.lat), knownLon: Float64Array.of(place.lon) };
    const { timeUs } = locator.inspect({ ...batchOf([{ strength: NaN, links }]), ...held }).residuals;
    links.forEach((link, i) => (link.timeNs -= 1000 * (timeUs[i] || 0)));
  }

  return ({ lat, lon }, working) => {
    const onSensor = stations.some(({ sensor }) => Math.hypot(sensor.lat - lat, sensor.lon - lon) < ASIDE_DEG / 2);
    // Aslant, since sensors on a made-up grid share meridians and parallels.
    const place = onSensor
      ? { lat: lat - (Math.sign(lat) || 1) * ASIDE_DEG, lon: lon - (Math.sign(lon) || 1) * 0.7 * ASIDE_DEG }
      : { lat, lon };
    const links = linksTo(place, working);
    const shares = strengths.map((_, z) =>
      chanceOfAtLeast(
        minSensors,
        links.map(({ chances }) => chances[z]),
      ),
    );
    const reported = sum(shares) / shares.length;
    if (reported < MIN_DETECTION) return { detection: reported, medianErrorM: NaN };
    addDelays(place, links);
    const strokes = locator.locate(batchOf(drawStrokes(links, strengths, shares, minSensors, luck), noiseOf));
    const located = range(STROKES).filter((k) => hasPosition(strokes.status[k]));
    return { detection: (reported * located.length) / STROKES, medianErrorM: medianErrorOf(place, strokes, located) };
  };
}

interface SampleStroke {
  readonly strength: number;
  readonly links: readonly Link[];
}

/**
 * Detected strokes, with their strengths in proportion to `shares`. A stroke's first try takes the same random numbers
 * at every place, `luck[k][s]`, so that maps are smooth and an outage changes only what it must.
 */
function drawStrokes(
  links: readonly Link[],
  strengths: readonly number[],
  shares: readonly number[],
  minSensors: number,
  luck: readonly number[][],
): SampleStroke[] {
  const { uniform } = createRandom(1, 'noise');
  const total = sum(shares);
  let z = 0;
  let below = shares[0];
  return luck.map((own, k) => {
    while (below < (total * (k + 0.5)) / STROKES) below += shares[++z];
    let reporting = links.filter(({ s, chances }) => own[s] < chances[z]);
    while (reporting.length < minSensors) reporting = links.filter(({ chances }) => uniform() < chances[z]);
    return { strength: strengths[z], links: reporting };
  });
}

/** The errors of a report of stroke `k`: of its time in microseconds, and of its bearing in degrees. */
type NoiseOf = (k: number, link: Link, amplitude: number) => number[];

function batchOf(strokes: readonly SampleStroke[], noiseOf: NoiseOf = () => [0, 0]): ReportBatch {
  const batch = allocateReports(serialIds(1, strokes.length), startsOf(strokes.map(({ links }) => links.length)));
  const amplitude = new Float64Array(batch.sensor.length);
  let i = 0;
  strokes.forEach(({ strength, links }, k) => {
    for (const link of links) {
      amplitude[i] = link.relativeAmplitude * strength;
      const [errorUs, errorDeg] = noiseOf(k, link, amplitude[i]);
      batch.timeNs[i] = link.station.hasTime ? link.timeNs + 1000 * errorUs : NaN;
      batch.bearingDeg[i] = link.station.hasBearing ? wrap360(link.azimuthDeg + errorDeg) : NaN;
      batch.sensor[i++] = link.s;
    }
  });
  return { ...batch, amplitude };
}

/** Points spread evenly over a standard normal distribution in the plane, in units of its 50 % radius. */
const DRAWS_PER_STROKE = 4;
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;
const DRAWS = range(STROKES * DRAWS_PER_STROKE).map((n) => {
  const radius = Math.sqrt(-Math.log2(((n + 0.5) * GOLDEN_RATIO) % 1));
  const angle = Math.PI * n * Math.SQRT2;
  return [radius * Math.cos(angle), radius * Math.sin(angle)];
});

/**
 * The median length of errors that are distributed as the strokes' ellipses say. Two kinds count with the error that they
 * have: an ambiguous stroke may be at the wrong one of its positions, and the ellipse of a stroke with two reports can be
 * lengthened far beyond its usual error.
 */
function medianErrorOf(
  place: Position,
  { reports: { start }, lat, lon, status, semiMajorM, semiMinorM }: StrokeBatch,
  located: readonly number[],
): number {
  const squares = new Float64Array(DRAWS_PER_STROKE * located.length).map((_, n) => {
    const k = located[Math.floor(n / DRAWS_PER_STROKE)];
    if (status[k] !== Status.ok || start[k + 1] - start[k] < 3)
      return measurePath(place, { lat: lat[k], lon: lon[k] }).distanceM ** 2;
    return (semiMajorM[k] * DRAWS[n][0]) ** 2 + (semiMinorM[k] * DRAWS[n][1]) ** 2;
  });
  return Math.sqrt(median(squares));
}
