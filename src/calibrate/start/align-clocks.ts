// Finds clocks that are off by milliseconds or hours, or drift by as much, before any stroke can be located. Two sensors'
// arrival times of one stroke cannot differ by more than the signal's travel time between the sensors.
import { measurePath } from '../../geodesy/measure-path.js';
import { changeRemover } from '../../locate/changes.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { NS_PER_S } from '../../model/units.js';
import { TIME } from '../blocks/block.js';
import { offsetOf, updateSensors, withValues, type Model } from '../blocks/model.js';
import { toCalibration } from '../blocks/to-calibration.js';
import { driftOf, withDrift } from '../blocks/zero-of-time.js';
import type { Setup } from '../options.js';
import { median, range, sum } from '../../math/statistics.js';

/** Margins on that travel time: a factor for the stretch, and microseconds for ordinary clock offsets and noise. */
const SLACK = 1.02;
const SLACK_US = 30;
/** The most and the fewest time differences (lags) from which a pair's line is found. */
const MAX_LAGS = 101;
const MIN_LAGS = 3;
/** A pair drifts apart if a sloping line holds this many more of its lags than a level one, as a fraction and a count. */
const DRIFT_FRACTION = 0.1;
const DRIFT_LAGS = 6;

/** A clock's lead as a function of time. */
interface Line {
  readonly us: number;
  readonly ppm: number;
}

/** A sensor's lead over another, and its largest possible size with correct clocks. */
interface Link extends Line {
  readonly other: number;
  readonly maxLagUs: number;
}

type Lag = readonly [seconds: number, us: number];

/** The line that holds most lags. Lines through an early and a late lag are tried, and the best is fitted to its own. */
function lineOf(timesS: readonly number[], lagsUs: readonly number[], maxLagUs: number): Line {
  const holds = ({ us, ppm }: Line, seconds: number, lagUs: number): boolean =>
    Math.abs(lagUs - us - ppm * seconds) <= 2 * maxLagUs;
  const level = { us: median(lagsUs), ppm: 0 };
  let needed = Math.max(DRIFT_FRACTION * lagsUs.length, DRIFT_LAGS);
  for (let n = 0; n < lagsUs.length; n++) if (holds(level, timesS[n], lagsUs[n])) needed++;
  if (needed > lagsUs.length) return level;
  const lags = lagsUs.map((us, n): Lag => [timesS[n], us]).sort((a, b) => a[0] - b[0]);
  const heldBy = (line: Line): Lag[] => lags.filter((lag) => holds(line, ...lag));
  const half = lags.length >> 1;
  const [held] = range(half)
    .flatMap((n) => [lags[lags.length - 1 - n], lags[n + (half >> 1)], lags[n + half]].map((late) => [lags[n], late]))
    .map((pair) => heldBy(fitLine(pair)))
    .sort((a, b) => b.length - a.length);
  return held.length >= needed ? fitLine(held) : level;
}

function fitLine(lags: readonly Lag[]): Line {
  const [meanS, meanUs] = [0, 1].map((n) => sum(lags.map((lag) => lag[n])) / lags.length);
  const ppm = sum(lags.map(([s, us]) => (s - meanS) * (us - meanUs))) / sum(lags.map(([s]) => (s - meanS) ** 2));
  return { us: meanUs - ppm * meanS, ppm };
}

/** For each pair of sensors, the sizes of its first lags, and their times after `middleS`. */
function lagsByPair(
  sensors: number,
  { start, sensor, epochS, timeNs }: Pick<ReportBatch, 'start' | 'sensor' | 'epochS' | 'timeNs'>,
  middleS: number,
): { timesS: number[]; lagsUs: number[] }[][] {
  const lags = range(sensors).map((): { timesS: number[]; lagsUs: number[] }[] => []);
  for (let k = 0; k < start.length - 1; k++) {
    for (let i = start[k]; i < start[k + 1]; i++) {
      for (let j = start[k]; j < start[k + 1]; j++) {
        if (sensor[j] <= sensor[i] || Number.isNaN(timeNs[i] - timeNs[j])) continue;
        const { timesS, lagsUs } = (lags[sensor[i]][sensor[j]] ??= { timesS: [], lagsUs: [] });
        if (lagsUs.length === MAX_LAGS) continue;
        timesS.push(epochS[k] - middleS + timeNs[i] / NS_PER_S);
        lagsUs.push((timeNs[i] - timeNs[j]) / 1000);
      }
    }
  }
  return lags;
}

function linksOf(setup: Setup, model: Model, reports: ReportBatch): Link[][] {
  const { sensors, settings } = setup;
  const { start, sensor, epochS } = reports;
  const offsetsUs = model.sensors.map((ofSensor) => offsetOf(ofSensor, TIME));
  const steady = changeRemover(sensors, toCalibration(setup, model))(reports);
  const timeNs = steady.timeNs.map((ns, i) => ns - 1000 * offsetsUs[sensor[i]]);
  const lags = lagsByPair(sensors.length, { start, sensor, epochS, timeNs }, model.middleS);
  const links = sensors.map((): Link[] => []);
  lags.forEach((pairs, s) =>
    pairs.forEach(({ timesS, lagsUs }, other) => {
      if (lagsUs.length < MIN_LAGS) return;
      const maxLagUs =
        (SLACK * 1e6 * measurePath(sensors[s], sensors[other], settings).distanceM) / settings.speed + SLACK_US;
      const { us, ppm } = lineOf(timesS, lagsUs, maxLagUs);
      links[s].push({ other, us, ppm, maxLagUs });
      links[other].push({ other: s, us: -us, ppm: -ppm, maxLagUs });
    }),
  );
  return links;
}

/** Each clock's lead. One that may be correct gets 0. */
function leadsOf(links: readonly Link[][]): Line[] {
  const agrees = ({ us, ppm, maxLagUs }: Link): boolean => ppm === 0 && Math.abs(us) <= maxLagUs;
  const agreeing = links.map((ofSensor) => ofSensor.filter(agrees).length);
  const leads: Line[] = [];
  // Start with the sensor that agrees with most others, and align each further one with its already aligned neighbours.
  const waiting = range(links.length).sort((a, b) => agreeing[b] - agreeing[a]);
  const placed = ({ other }: Link): boolean => other in leads;
  while (waiting.length > 0) {
    const next = waiting.findIndex((s) => links[s].some(placed));
    const [s] = waiting.splice(Math.max(next, 0), 1);
    const votes = links[s]
      .filter(placed)
      .map((link) => ({ ...link, us: link.us + leads[link.other].us, ppm: link.ppm + leads[link.other].ppm }));
    const isOff = 2 * votes.filter(agrees).length < votes.length;
    const [us, ppm] = (['us', 'ppm'] as const).map((name) => (isOff ? median(votes.map((vote) => vote[name])) : 0));
    leads[s] = { us, ppm };
  }
  return leads;
}

/** The model with its clocks corrected to within about the travel time to a neighbour. */
export function alignClocks(setup: Setup, start: Model, reports: ReportBatch): Model {
  let model = start;
  // A drift is first measured against a clock that is itself off, so a further pass mends what that leaves.
  for (let pass = 0; pass < 3; pass++) {
    const leads = leadsOf(linksOf(setup, model, reports));
    model = updateSensors(model, (sensor, s) => {
      const shifted = withValues(sensor, TIME, [offsetOf(sensor, TIME) + leads[s].us]);
      return leads[s].ppm ? withDrift(shifted, driftOf(sensor) + leads[s].ppm) : shifted;
    });
    if (leads.every(({ ppm }) => ppm === 0)) break;
  }
  return model;
}
