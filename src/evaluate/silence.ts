// Finds the sensors that stopped reporting. A sensor should have heard a stroke that most of the sensors which did hear it
// are farther from. A long run of such strokes without its report is a silence.
import { ecefPointOf } from '../geodesy/measure-path.js';
import { bestRun } from '../math/best-run.js';
import type { SensorFault } from '../model/calibration/fitted.js';
import { periodProblem, scheduleOf, shortTime } from '../model/periods.js';
import type { Sensor } from '../model/sensor.js';
import { unixSeconds, type StrokeBatch } from '../model/strokes.js';

/**
 * A working sensor reports nearly all such strokes. But the strokes of one storm are missed together, as behind a
 * mountain, so the test never counts on more than this share.
 */
const SURE_SHARE = 0.4;
/** The chance that a working sensor misses so many in a row. */
const CHANCE = 1e-7;

/** A stroke that a sensor should have heard. */
export interface Opportunity {
  readonly unixS: number;
  readonly isReported: boolean;
}

/** For each sensor, in the order of time. `chosen` are the strokes to go by. */
export function opportunitiesOf(
  sensors: readonly Sensor[],
  strokes: StrokeBatch,
  chosen: readonly number[],
): Opportunity[][] {
  const { start, sensor } = strokes.reports;
  const sites = sensors.map((listed) => ecefPointOf(listed));
  const periods = new Map(scheduleOf(sensors).flatMap(({ spans }) => spans.map((span) => [span.index, [span]])));
  const found = sensors.map((): Opportunity[] => []);
  for (const k of chosen) {
    const unixS = unixSeconds(strokes, k);
    if (Number.isNaN(unixS)) continue;
    const place = ecefPointOf({ lat: strokes.lat[k], lon: strokes.lon[k] });
    const distancesM = sites.map((site) => place.chordTo(site));
    const reporting = [...sensor.subarray(start[k], start[k + 1])];
    distancesM.forEach((distanceM, s) => {
      // The sensor's own report plays no part in whether the stroke counts.
      const others = reporting.filter((other) => other !== s);
      const farther = others.filter((other) => distancesM[other] > distanceM).length;
      if (others.length < 3 || 2 * farther < others.length) return;
      if (periods.has(s) && periodProblem(periods.get(s)!, unixS)) return;
      found[s].push({ unixS, isReported: others.length < reporting.length });
    });
  }
  return found.map((series) => series.sort((a, b) => a.unixS - b.unixS));
}

/** `reportsS` are the times of all the sensor's reports: one of any stroke ends a silence. */
export function findSilence(
  id: string,
  series: readonly Opportunity[],
  reportsS: readonly number[],
  period: Pick<SensorFault, 'from' | 'to'> = {},
): SensorFault | undefined {
  const events = [
    ...series.filter(({ isReported }) => !isReported),
    ...reportsS.map((unixS) => ({ unixS, isReported: true })),
  ];
  events.sort((a, b) => a.unixS - b.unixS);
  const {
    from,
    to,
    gain: missed,
  } = bestRun(Float64Array.from(events, ({ isReported }) => (isReported ? -Infinity : 1)));
  const reported = series.filter(({ isReported }) => isReported).length;
  // An insensitive sensor is judged by its share outside the run.
  const share = Math.min(SURE_SHARE, (reported + 1) / (series.length - missed + 1));
  if ((1 - share) ** missed > CHANCE) return undefined;
  const between = (n: number): string | undefined =>
    n > 0 && n < events.length ? shortTime(Math.round((events[n - 1].unixS + events[n].unixS) / 2)) : undefined;
  const [since, until] = [between(from), between(to)];
  const when = `${since ? ` from about ${since}` : ''}${until ? ` until about ${until}` : ''}`;
  const message = `it reported none of ${missed} strokes near it${when}; check its power, its link and its clock`;
  return { sensor: id, kind: 'silent', message, from: since ?? period.from, to: until ?? period.to };
}
