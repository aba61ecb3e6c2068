// In a large network a sensor shares strokes only with its neighbours. With the sensors in order along the network,
// the normal matrix is then zero outside an envelope around its diagonal, and only that is summed and factorised.
// Where the sensors were rebuilt together, their periods share no strokes, and an order by period first is narrower.
import type { Envelope } from '../../engine/sums.js';
import { ecefPointOf } from '../../geodesy/measure-path.js';
import { range, sum } from '../../math/statistics.js';
import { idInReports } from '../../model/periods.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';

/** Fewer sensors are solved quickly in any form. */
const LEAST_SENSORS = 32;

export function findEnvelope(sensors: readonly Sensor[], reports: ReportBatch): Envelope | undefined {
  if (sensors.length < LEAST_SENSORS) return undefined;
  const sites = sensors.map((sensor) => ecefPointOf(sensor));
  const orderBy = (key: (s: number) => number): number[] => range(sites.length).sort((a, b) => key(a) - key(b));
  const farthestFrom = (from: number): number => orderBy((s) => -sites[s].chordTo(sites[from]))[0];
  const end = farthestFrom(orderBy((s) => sensors[s].lat)[0]);
  const otherEnd = farthestFrom(end);
  const byPlace = orderBy((s) => sites[s].chordTo(sites[end]) ** 2 - sites[s].chordTo(sites[otherEnd]) ** 2);
  // A period's id ends with the date on which it begins.
  const ids = sensors.map(({ id }) => idInReports(id));
  const laterPeriods = sensors.map(
    ({ id }, s) => sensors.filter((other, n) => ids[n] === ids[s] && other.id > id).length,
  );
  const byPeriod = byPlace.toSorted((a, b) => laterPeriods[b] - laterPeriods[a]);
  const workOf = ({ rank, firstRank }: Envelope): number => sum(rank.map((last, s) => (last - firstRank[s]) ** 2));
  return [byPlace, byPeriod].map((order) => envelopeOf(order, reports)).sort((a, b) => workOf(a) - workOf(b))[0];
}

function envelopeOf(order: readonly number[], { count, start, sensor }: ReportBatch): Envelope {
  const rank = order.slice();
  order.forEach((s, n) => (rank[s] = n));
  const firstRank = rank.slice();
  for (let k = 0; k < count; k++) {
    let first = order.length;
    for (let i = start[k]; i < start[k + 1]; i++) first = Math.min(first, rank[sensor[i]]);
    for (let i = start[k]; i < start[k + 1]; i++) firstRank[sensor[i]] = Math.min(firstRank[sensor[i]], first);
  }
  return { rank, firstRank };
}

/** Whether the envelope holds every pair of a stroke's sensors. About one in a hundred outside the sample fails. */
export function fitsEnvelope({ rank, firstRank }: Envelope, { start, sensor }: ReportBatch, k: number): boolean {
  let first = rank.length;
  let needed = 0;
  for (let i = start[k]; i < start[k + 1]; i++) {
    first = Math.min(first, rank[sensor[i]]);
    needed = Math.max(needed, firstRank[sensor[i]]);
  }
  return first >= needed;
}
