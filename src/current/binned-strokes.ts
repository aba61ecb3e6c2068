// The strokes that detection is learned from, with their strengths and signals in bins. Both are logarithms: `z` is a
// strength's bin, and `j` that of the signal which it gives at a sensor.
import type { EcefPoint } from '../geodesy/ecef-point.js';
import { ecefPointOf } from '../geodesy/measure-path.js';
import { median, quantile, range } from '../math/statistics.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { hasPosition, type StrokeBatch } from '../model/strokes.js';
import { arcBetween, pathLoss } from './strength.js';

/** Bins of 10 % span a factor of 600 in strength. The usual stroke lies in the middle one. */
export const BIN = 0.1;
export const BINS = 64;
/** The usual stroke's signal at the farthest sensor that reports it lies in the middle one of these. */
export const SIGNAL_BINS = 3 * BINS;
/** Limits on the strokes used, with and without amplitudes, and on pairs of a stroke and a sensor. They bound the time. */
const MAX_STROKES = [4000, 8000];
const MAX_PAIRS = 120_000;

export interface BinnedStrokes {
  readonly count: number;
  readonly sensors: number;
  /** The input is taken to hold only strokes that so many sensors reported. */
  readonly least: number;
  /** For each stroke: how many sensors reported it, and its `z`, or -1 if its strength is unknown. */
  readonly reports: Uint16Array;
  readonly strengthBin: Int8Array;
  /** At `stroke * sensors + sensor`: j - z, and 1 if the sensor reported. */
  readonly shifts: Uint8Array;
  readonly seen: Uint8Array;
  /** The logarithms that the middle bins stand for. */
  readonly usualStrength: number;
  readonly usualLoss: number;
}

const binOf = (log: number, middle: number, last: number): number =>
  Math.min(Math.max(Math.floor(log / BIN + middle + 0.5), 0), last);

/** `logStrengths` are NaN where unknown. */
export function binStrokes(
  sites: readonly EcefPoint[],
  strokes: StrokeBatch,
  logStrengths: Float64Array,
  attenuationM: number,
): BinnedStrokes {
  const { start, sensor, epochS } = strokes.reports;
  const sensors = sites.length;
  const sizeOf = (k: number): number => start[k + 1] - start[k];
  const measured = logStrengths.filter(Number.isFinite);
  const located = range(strokes.count).filter((k) => hasPosition(strokes.status[k]));
  const least = quantile(located.map(sizeOf), 0.02);
  const most = Math.min(MAX_STROKES[+(measured.length > strokes.count / 2)], MAX_PAIRS / sensors);
  const chosen = located.filter((k) => sizeOf(k) >= least).slice(0, most);
  const losses = pathLosses(sites, { lat: strokes.lat, lon: strokes.lon, start, sensor, epochS }, chosen, attenuationM);

  const count = chosen.length;
  const usualStrength = median(measured) || 0;
  const [reports, strengthBin, seen] = [new Uint16Array(count), new Int8Array(count), new Uint8Array(losses.length)];
  const farthestLosses = new Float64Array(count).fill(-Infinity);
  chosen.forEach((k, n) => {
    reports[n] = sizeOf(k);
    strengthBin[n] = Number.isNaN(logStrengths[k]) ? -1 : binOf(logStrengths[k] - usualStrength, BINS / 2, BINS - 1);
    for (let i = start[k]; i < start[k + 1]; i++) {
      seen[n * sensors + sensor[i]] = 1;
      farthestLosses[n] = Math.max(farthestLosses[n], losses[n * sensors + sensor[i]]);
    }
  });
  const usualLoss = median(farthestLosses);
  const shifts = shiftsOf(losses, usualLoss);
  return { count, sensors, least, reports, strengthBin, shifts, seen, usualStrength, usualLoss };
}

function shiftsOf(losses: Float64Array, usualLoss: number): Uint8Array {
  const shifts = new Uint8Array(losses.length);
  for (let at = 0; at < losses.length; at++) shifts[at] = binOf(usualLoss - losses[at], BINS, 2 * BINS);
  return shifts;
}

/** A sensor may have been added or removed, so the loss is infinite before its first report and after its last. */
function pathLosses(
  sites: readonly EcefPoint[],
  {
    lat,
    lon,
    start,
    sensor,
    epochS,
  }: Pick<StrokeBatch, 'lat' | 'lon'> & Pick<ReportBatch, 'start' | 'sensor' | 'epochS'>,
  chosen: readonly number[],
  attenuationM: number,
): Float64Array {
  const firstS = new Float64Array(sites.length).fill(Infinity);
  const lastS = new Float64Array(sites.length).fill(-Infinity);
  for (let k = 0; k < lat.length; k++) {
    for (let i = start[k]; i < start[k + 1]; i++) {
      firstS[sensor[i]] = Math.min(firstS[sensor[i]], epochS[k]);
      lastS[sensor[i]] = Math.max(lastS[sensor[i]], epochS[k]);
    }
  }
  const losses = new Float64Array(chosen.length * sites.length);
  const place = ecefPointOf({ lat: 0, lon: 0 });
  for (let n = 0, at = 0; n < chosen.length; n++) {
    const k = chosen[n];
    place.setGeodetic(lat[k], lon[k]);
    for (let s = 0; s < sites.length; s++) {
      const isAbsent = epochS[k] < firstS[s] || epochS[k] > lastS[s];
      losses[at++] = isAbsent ? Infinity : pathLoss(arcBetween(place, sites[s]), attenuationM);
    }
  }
  return losses;
}
