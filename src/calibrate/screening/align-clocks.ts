// Two sensors cannot hear one stroke further apart in time than the signal takes from one to the other. That finds a
// clock that is off by milliseconds or by hours, before anything can be located.
import { measurePath } from '../../geodesy/measure-path.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Setup } from '../options.js';
import { median, range } from '../../math/statistics.js';

/** Room for the stretch, and in microseconds for ordinary offsets and noise. */
const SLACK = 1.02;
const SLACK_US = 30;
/** Lags kept for each pair, and the fewest that make a median. */
const ENOUGH_LAGS = 51;
const LEAST_LAGS = 3;

interface Link {
  readonly other: number;
  /** The median of this sensor's time less the other's, and the most that it can be. */
  readonly lagUs: number;
  readonly reachUs: number;
}

function linksOf({ sensors, settings }: Setup, { count, start, sensor, timeNs }: ReportBatch): Link[][] {
  const lags = sensors.map(() => new Map<number, number[]>());
  for (let k = 0; k < count; k++) {
    for (let i = start[k]; i < start[k + 1]; i++) {
      for (let j = start[k]; j < start[k + 1]; j++) {
        if (sensor[j] <= sensor[i] || Number.isNaN(timeNs[i] - timeNs[j])) continue;
        let own = lags[sensor[i]].get(sensor[j]);
        if (!own) lags[sensor[i]].set(sensor[j], (own = []));
        if (own.length < ENOUGH_LAGS) own.push((timeNs[i] - timeNs[j]) / 1000);
      }
    }
  }
  const links = sensors.map((): Link[] => []);
  lags.forEach((pairs, s) =>
    pairs.forEach((own, other) => {
      if (own.length < LEAST_LAGS) return;
      const reachUs =
        (SLACK * 1e6 * measurePath(sensors[s], sensors[other], settings).distanceM) / settings.speed + SLACK_US;
      links[s].push({ other, lagUs: median(own), reachUs });
      links[other].push({ other: s, lagUs: -median(own), reachUs });
    }),
  );
  return links;
}

/** Offsets that are right to about the travel time to a neighbour, and 0 for every clock that may be right. */
export function alignClocks(setup: Setup, reports: ReportBatch): number[] {
  const links = linksOf(setup, reports);
  const agreeing = links.map((own) => own.filter(({ lagUs, reachUs }) => Math.abs(lagUs) <= reachUs).length);
  const offsetsUs = links.map(() => NaN);
  // From the sensors that agree with most others outwards, each against its neighbours that are already placed.
  const waiting = range(links.length).sort((a, b) => agreeing[b] - agreeing[a]);
  const placed = ({ other }: Link): boolean => !Number.isNaN(offsetsUs[other]);
  while (waiting.length > 0) {
    const next = waiting.findIndex((s) => links[s].some(placed));
    const [s] = waiting.splice(Math.max(next, 0), 1);
    const votes = links[s].filter(placed).map((link) => ({ ...link, lagUs: link.lagUs + offsetsUs[link.other] }));
    const against = votes.filter(({ lagUs, reachUs }) => Math.abs(lagUs) > reachUs);
    offsetsUs[s] = 2 * against.length > votes.length ? median(votes.map(({ lagUs }) => lagUs)) : 0;
  }
  return offsetsUs;
}
