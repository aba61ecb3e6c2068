// Finds clocks that are off by milliseconds or hours, before any stroke can be located. Two sensors' arrival times of
// one stroke cannot differ by more than the signal's travel time between the sensors.
import { measurePath } from '../../geodesy/measure-path.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Setup } from '../options.js';
import { median, range } from '../../math/statistics.js';

/** Margins on that travel time: a factor for the stretch, and microseconds for ordinary clock offsets and noise. */
const SLACK = 1.02;
const SLACK_US = 30;
/** The most and the fewest time differences (lags) from which a pair's median is taken. */
const MAX_LAGS = 51;
const MIN_LAGS = 3;

interface Link {
  readonly other: number;
  /** The median of this sensor's time less the other's, and its largest possible size with correct clocks. */
  readonly lagUs: number;
  readonly maxLagUs: number;
}

function linksOf({ sensors, settings }: Setup, { count, start, sensor, timeNs }: ReportBatch): Link[][] {
  const lags = sensors.map(() => new Map<number, number[]>());
  for (let k = 0; k < count; k++) {
    for (let i = start[k]; i < start[k + 1]; i++) {
      for (let j = start[k]; j < start[k + 1]; j++) {
        if (sensor[j] <= sensor[i] || Number.isNaN(timeNs[i] - timeNs[j])) continue;
        let own = lags[sensor[i]].get(sensor[j]);
        if (!own) lags[sensor[i]].set(sensor[j], (own = []));
        if (own.length < MAX_LAGS) own.push((timeNs[i] - timeNs[j]) / 1000);
      }
    }
  }
  const links = sensors.map((): Link[] => []);
  lags.forEach((pairs, s) =>
    pairs.forEach((own, other) => {
      if (own.length < MIN_LAGS) return;
      const maxLagUs =
        (SLACK * 1e6 * measurePath(sensors[s], sensors[other], settings).distanceM) / settings.speed + SLACK_US;
      links[s].push({ other, lagUs: median(own), maxLagUs });
      links[other].push({ other: s, lagUs: -median(own), maxLagUs });
    }),
  );
  return links;
}

/** Rough clock offsets, accurate to about the travel time to a neighbour. A clock that may be correct gets 0. */
export function alignClocks(setup: Setup, reports: ReportBatch): number[] {
  const links = linksOf(setup, reports);
  const agreeing = links.map((own) => own.filter(({ lagUs, maxLagUs }) => Math.abs(lagUs) <= maxLagUs).length);
  const offsetsUs = links.map(() => NaN);
  // Start with the sensor that agrees with most others, and align each further one with its already aligned neighbours.
  const waiting = range(links.length).sort((a, b) => agreeing[b] - agreeing[a]);
  const placed = ({ other }: Link): boolean => !Number.isNaN(offsetsUs[other]);
  while (waiting.length > 0) {
    const next = waiting.findIndex((s) => links[s].some(placed));
    const [s] = waiting.splice(Math.max(next, 0), 1);
    const votes = links[s].filter(placed).map((link) => ({ ...link, lagUs: link.lagUs + offsetsUs[link.other] }));
    const against = votes.filter(({ lagUs, maxLagUs }) => Math.abs(lagUs) > maxLagUs);
    offsetsUs[s] = 2 * against.length > votes.length ? median(votes.map(({ lagUs }) => lagUs)) : 0;
  }
  return offsetsUs;
}
