// Finds the strokes of a log, which has times and places but no ids, among reports. The log has the time of the impact,
// so it predicts when each sensor heard the stroke. No position is located, so a badly located stroke is still found.
import { ELLIPSOIDS } from '../geodesy/earth.js';
import { EcefPoint } from '../geodesy/ecef-point.js';
import { median } from '../math/statistics.js';
import { SfericError } from '../model/errors.js';
import type { LocateOptions } from '../model/options.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { positionProblem, type Position, type Sensor } from '../model/sensor.js';
import type { Instant } from '../model/time.js';
import type { TrueStroke } from '../model/truth.js';
import { NS_PER_S, SPEED_OF_LIGHT } from '../model/units.js';

/** How far the log's clock may be from the network's. */
const WINDOW_S = 1e-3;
/** How far most reports may be from agreeing on the impact time: 15 km of path, or clocks that are not yet calibrated. */
const SPREAD_S = 50e-6;
/** Both grow by this many sigmas of a time, and the spread by this share of the travel time, for the path's model. */
const SIGMAS = 10;
const TRAVEL_SHARE = 0.005;

/** Time zones differ from UTC by multiples of a quarter of an hour. */
const ZONE_STEP_S = 900;

/** Longer than a flash and far shorter than a storm. None is a round number, which a clock could be off by. */
const WRONG_SHIFTS_S = [-3.917, -3.109, -2.371, -1.613, 1.613, 2.371, 3.109, 3.917];

const EARTH = ELLIPSOIDS.wgs84;

function timedRows({ start, timeNs }: ReportBatch, k: number): number[] {
  const rows: number[] = [];
  for (let i = start[k]; i < start[k + 1]; i++) if (!Number.isNaN(timeNs[i])) rows.push(i);
  return rows;
}

/** The median, since a sensor's clock may be far off. */
const middleTimeNs = (reports: ReportBatch, k: number): number =>
  median(timedRows(reports, k).map((i) => reports.timeNs[i]));

const isMultiple = ({ epochS, ns }: Instant, stepS: number): boolean =>
  ((epochS % 60) * NS_PER_S + ns) % (stepS * NS_PER_S) === 0;

export class StrokeLog {
  /** Time, latitude and longitude of each stroke, end to end. Times count from `epochS`. */
  private readonly values: number[] = [];
  private readonly heightsM = new Map<number, number>();
  private order?: number[];
  private epochS?: number;
  private readonly sites: EcefPoint[];
  private readonly place = new EcefPoint(EARTH);
  private readonly speed: number;
  private readonly noiseS: number;
  /** The longest travel from the first sensor to a stroke, and to another sensor. */
  private farthestS = 0;
  private readonly networkS: number;

  constructor(sensors: readonly Sensor[], { speed, sigmaTimeUs }: Pick<LocateOptions, 'speed' | 'sigmaTimeUs'>) {
    this.speed = speed ?? SPEED_OF_LIGHT;
    this.sites = sensors.map(({ lat, lon }) => new EcefPoint(EARTH).setGeodetic(lat, lon));
    this.noiseS = 1e-6 * SIGMAS * (sigmaTimeUs ?? Math.max(1, ...sensors.map((sensor) => sensor.sigmaTimeUs ?? 0)));
    this.networkS = Math.max(...this.sites.map((site) => this.travelS(site, 0)));
  }

  add(stroke: TrueStroke): void {
    const { time, lat, lon } = stroke;
    const hasTime = time && Number.isFinite(time.epochS + time.ns);
    const problem = hasTime ? positionProblem(stroke) : 'give it an id or a time';
    if (problem || !time) throw new SfericError(`the stroke at ${lat}, ${lon}: ${problem}`);
    if (stroke.heightM !== undefined) this.heightsM.set(this.values.length, stroke.heightM);
    this.values.push(time.epochS - (this.epochS ??= time.epochS) + time.ns / NS_PER_S, lat, lon);
    this.farthestS = Math.max(this.farthestS, this.travelS(this.place.setGeodetic(lat, lon), 0));
  }

  /** The chance that `find` gives stroke `k` a place by coincidence: how often it does when the log's times are wrong. */
  coincidence(reports: ReportBatch, k: number): number {
    const middleNs = middleTimeNs(reports, k);
    return WRONG_SHIFTS_S.filter((shiftS) => this.search(reports, k, middleNs, shiftS)).length / WRONG_SHIFTS_S.length;
  }

  /** Where stroke `k` of the reports struck, if the log has it. */
  find(reports: ReportBatch, k: number): Position | undefined {
    return this.search(reports, k, middleTimeNs(reports, k), 0);
  }

  /** `shiftS` is added to the log's times. */
  private search(reports: ReportBatch, k: number, middleNs: number, shiftS: number): Position | undefined {
    if (this.epochS === undefined) return undefined;
    const { values, noiseS } = this;
    const epochS = this.epochS + shiftS;
    const order = (this.order ??= Array.from({ length: values.length / 3 }, (_, i) => 3 * i).sort(
      (a, b) => values[a] - values[b],
    ));
    const reachS = 1.1 * (this.farthestS + this.networkS) + WINDOW_S + noiseS;
    const middleS = reports.epochS[k] - epochS + middleNs / NS_PER_S;
    let low = 0;
    for (let high = order.length; low < high;) {
      const middle = (low + high) >> 1;
      if (values[order[middle]] < middleS - reachS) low = middle + 1;
      else high = middle;
    }
    let best: Position | undefined;
    for (let leastCost = Infinity; values[order[low]] <= middleS + WINDOW_S + noiseS; low++) {
      const [timeS, lat, lon] = values.slice(order[low], order[low] + 3);
      const { impactS, spread } = this.impactAt({ lat, lon }, reports, k);
      const lag = Math.abs(reports.epochS[k] - epochS + impactS - timeS) / (WINDOW_S + noiseS);
      if (!(spread <= 1 && lag <= 1 && spread + lag < leastCost)) continue;
      [best, leastCost] = [{ lat, lon, heightM: this.heightsM.get(order[low]) }, spread + lag];
    }
    return best;
  }

  /** Whether the time of `stroke` shows that it is not stroke `k` of the reports. A time zone or rounding does not. */
  isAtOtherTime(stroke: TrueStroke, reports: ReportBatch, k: number): boolean {
    const { time } = stroke;
    if (!time) return false;
    const roundingS = [60, 1, 0.1, 0.01].find((stepS) => isMultiple(time, stepS)) ?? 0;
    const isOther = (impactS: number): boolean => {
      const lagS = reports.epochS[k] - time.epochS + impactS - time.ns / NS_PER_S;
      return Math.abs(lagS - ZONE_STEP_S * Math.round(lagS / ZONE_STEP_S)) > WINDOW_S + this.noiseS + roundingS;
    };
    // One report nearly always agrees, which is far quicker to see.
    const first = reports.start[k];
    const travelS = this.travelS(this.place.setGeodetic(stroke.lat, stroke.lon), reports.sensor[first] ?? 0);
    const firstS = reports.timeNs[first] / NS_PER_S - travelS;
    return (Number.isNaN(firstS) || isOther(firstS)) && isOther(this.impactAt(stroke, reports, k).impactS);
  }

  /** Whether most arrival times of stroke `k` agree with this place, whatever the time of the impact. */
  fitsPlace(place: Position, reports: ReportBatch, k: number): boolean {
    return this.impactAt(place, reports, k).spread <= 1;
  }

  /**
   * When stroke `k` struck if it did at this place, in seconds after its epoch. `spread` is how far its reports are from
   * agreeing on that, as a fraction of what is allowed. Both are NaN without times.
   */
  private impactAt({ lat, lon }: Position, reports: ReportBatch, k: number): { impactS: number; spread: number } {
    const place = this.place.setGeodetic(lat, lon);
    const rows = timedRows(reports, k);
    const travelsS = rows.map((i) => this.travelS(place, reports.sensor[i]));
    const impactsS = rows.map((i, n) => reports.timeNs[i] / NS_PER_S - travelsS[n]);
    const impactS = median(impactsS);
    const allowedS = SPREAD_S + this.noiseS + TRAVEL_SHARE * median(travelsS);
    return { impactS, spread: median(impactsS.map((seconds) => Math.abs(seconds - impactS))) / allowedS };
  }

  /** Along a great circle. */
  private travelS(place: EcefPoint, sensor: number): number {
    const diameter = 2 * EARTH.a;
    return (diameter * Math.asin(Math.min(1, place.chordTo(this.sites[sensor]) / diameter))) / this.speed;
  }
}
