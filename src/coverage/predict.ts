// Predicts detection and error at one place. Each sensor reports some of the trial strokes, and noisy reports go through
// the real locator. It shows which strokes get no position, and its ellipses bring in the noise model and the
// calibration's uncertainty.
import { arcBetween, detectionChance, pathLoss } from '../current/strength.js';
import { pathDelays } from '../elevation/path-delays.js';
import { ecefPointOf, measurePath } from '../geodesy/measure-path.js';
import { PathGeometry } from '../geodesy/path.js';
import type { Locator } from '../locate/locator.js';
import { resolveNetwork } from '../locate/network.js';
import { GOLDEN_RATIO } from '../math/sequences.js';
import { median, range } from '../math/statistics.js';
import { MAX_REPORTS_PER_STROKE } from '../model/limits.js';
import type { LocateOptions } from '../model/options.js';
import { allocateReports, startsOf } from '../model/reports/batches.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { serialIds } from '../model/reports/serial-ids.js';
import type { Position } from '../model/sensor.js';
import { hasPosition, Status, type StrokeBatch } from '../model/strokes.js';
import { NS_PER_S, SPEED_OF_LIGHT, wrap360 } from '../model/units.js';
import { growthFactor } from '../simulate/noise.js';
import type { CoverageNetwork, Station } from './network.js';
import { luckOf, strokesPerStrength } from './trial-strokes.js';

export interface Prediction {
  readonly detection: number;
  /** NaN where hardly anything is detected. */
  readonly medianErrorM: number;
}

/** The error is taken from this many of the strokes. They fix its median to about 10 %. */
const ERROR_STROKES = 128;
/** Below this, a place gets no error and a sensor takes no part. */
const MIN_DETECTION = 0.005;
const MIN_CHANCE = 0.001;
/**
 * A stroke with more sensors and measurements than these has one to spare, and counts as located. The locator fails on
 * about 1 % of them 1000 km outside a network, and following those failures would let an outage raise the detection.
 */
const FEW = { reports: 2, measurements: 3 };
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
  /** With the delays that the locator expects. */
  readonly timeNs: number;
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
  const sensors = stations.map(({ sensor }) => sensor);
  const sites = sensors.map((sensor) => ecefPointOf(sensor, options));
  const sigmas = resolveNetwork(sensors, { ...options, calibration }).stations;
  const path = new PathGeometry(options.path ?? 'normal-section');
  const delayUs = pathDelays(sensors, { ...options, calibration });
  const logStrengths = strengths.map(Math.log);
  const strongest = Math.max(...logStrengths);
  const luck = sensors.map(({ id }) => luckOf(id, strengths.length));
  const perStrength = strokesPerStrength(strengths.length);
  // In this order the first few are of all strengths, and are mostly the same strokes with a sensor and without it.
  const trials = range(perStrength * strengths.length).sort(
    (a, b) => ((a * GOLDEN_RATIO) % 1) - ((b * GOLDEN_RATIO) % 1),
  );

  function linksTo(place: Position, working: readonly number[]): Link[] {
    const site = ecefPointOf(place, options);
    const links = working.flatMap((s) => {
      const station = stations[s];
      const loss = pathLoss(arcBetween(sites[s], site), attenuationM);
      if (detectionChance(station.detection, strongest - loss) < MIN_CHANCE) return [];
      const { distanceM, azimuthDeg } = path.trace(sites[s], site);
      const timeNs = (NS_PER_S * distanceM) / (options.speed ?? SPEED_OF_LIGHT) + 1000 * delayUs(s, place);
      const chances = logStrengths.map((strength) => detectionChance(station.detection, strength - loss));
      const relativeAmplitude = station.gain * (calibration?.signals?.rangeNormalised ? 1 : Math.exp(-loss));
      return { s, station, loss, relativeAmplitude, distanceM, azimuthDeg: wrap360(azimuthDeg), timeNs, chances };
    });
    return links.sort((a, b) => a.loss - b.loss).slice(0, MAX_REPORTS_PER_STROKE);
  }

  /** How many sensors report each trial stroke, and how many measurements they make of it. */
  function countReports(links: readonly Link[]): { reports: Uint16Array; measurements: Uint16Array } {
    const reports = new Uint16Array(trials.length);
    const measurements = new Uint16Array(trials.length);
    for (const { s, chances, station } of links) {
      const { uniform } = luck[s];
      const kinds = +station.hasTime + +station.hasBearing;
      for (let z = 0; z < chances.length; z++) {
        const chance = chances[z];
        for (let k = z * perStrength; chance >= MIN_CHANCE && k < (z + 1) * perStrength; k++) {
          if (uniform[k] >= chance) continue;
          reports[k]++;
          measurements[k] += kinds;
        }
      }
    }
    return { reports, measurements };
  }

  function locateTrials(chosen: readonly number[], links: readonly Link[], reports: Uint16Array): StrokeBatch {
    const batch = allocateReports(serialIds(1, chosen.length), startsOf(chosen.map((k) => reports[k])));
    const amplitude = new Float64Array(batch.sensor.length);
    const { time, bearing } = calibration?.noise ?? {};
    let i = 0;
    for (const k of chosen) {
      const z = Math.floor(k / perStrength);
      for (let n = 0, end = i + reports[k]; i < end; n++) {
        const link = links[n];
        const { s, chances, distanceM } = link;
        if (chances[z] < MIN_CHANCE || luck[s].uniform[k] >= chances[z]) continue;
        amplitude[i] = link.relativeAmplitude * strengths[z];
        const sigmaUs = sigmas[s].sigmaTimeUs * growthFactor(time?.growth, distanceM, amplitude[i]);
        const sigmaDeg = sigmas[s].sigmaAngleDeg * growthFactor(bearing?.growth, distanceM, amplitude[i]);
        setReport(batch, i++, link, sigmaUs * luck[s].time[k], sigmaDeg * luck[s].bearing[k]);
      }
    }
    return locator.locate({ ...batch, amplitude });
  }

  return ({ lat, lon }, working) => {
    const onSensor = sensors.some((sensor) => Math.hypot(sensor.lat - lat, sensor.lon - lon) < ASIDE_DEG / 2);
    // Aslant, since sensors on a made-up grid share meridians and parallels.
    const place = onSensor
      ? { lat: lat - (Math.sign(lat) || 1) * ASIDE_DEG, lon: lon - (Math.sign(lon) || 1) * 0.7 * ASIDE_DEG }
      : { lat, lon };
    const links = linksTo(place, working);
    const { reports, measurements } = countReports(links);
    const heard = trials.filter((k) => reports[k] >= minSensors);
    if (heard.length === 0) return { detection: 0, medianErrorM: NaN };

    const sample = locateTrials(heard.slice(0, ERROR_STROKES), links, reports);
    const doubtful = heard.filter((k) => reports[k] <= FEW.reports || measurements[k] <= FEW.measurements);
    const failures = locateTrials(doubtful, links, reports).status.filter((status) => !hasPosition(status)).length;

    const detection = (heard.length - failures) / trials.length;
    const located = range(sample.count).filter((n) => hasPosition(sample.status[n]));
    return { detection, medianErrorM: detection < MIN_DETECTION ? NaN : medianErrorOf(place, sample, located) };
  };
}

function setReport(batch: ReportBatch, i: number, link: Link, errorUs: number, errorDeg: number): void {
  batch.sensor[i] = link.s;
  batch.timeNs[i] = link.station.hasTime ? link.timeNs + 1000 * errorUs : NaN;
  batch.bearingDeg[i] = link.station.hasBearing ? wrap360(link.azimuthDeg + errorDeg) : NaN;
}

/** Points spread evenly over a standard normal distribution in the plane, in units of its 50 % radius. */
const DRAWS_PER_STROKE = 4;
const DRAWS = range(ERROR_STROKES * DRAWS_PER_STROKE).map((n) => {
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
