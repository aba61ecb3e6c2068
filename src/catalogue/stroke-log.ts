// Finds the strokes of a log, which has times and places but no ids, among reports. The log has the time of the impact,
// so it predicts when each sensor heard the stroke. No position is located, so a badly located stroke is still found.
import { ELLIPSOIDS } from '../geodesy/earth.js';
import { EcefPoint } from '../geodesy/ecef-point.js';
import { median } from '../math/statistics.js';
import { SfericError } from '../model/errors.js';
import type { LocateOptions } from '../model/options.js';
import { holdStrokes } from '../model/known.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { positionProblem, type Position, type Sensor } from '../model/sensor.js';
import type { LoggedStroke } from '../model/truth.js';
import { NS_PER_S, SPEED_OF_LIGHT } from '../model/units.js';

/** How far the log's clock may be from the network's. */
const WINDOW_S = 1e-3;
/** How far most reports may be from agreeing on the impact time: 15 km of path, or clocks that are not yet calibrated. */
const SPREAD_S = 50e-6;
/** Both grow by this many sigmas of a time, and the spread by this share of the travel time, for the path's model. */
const SIGMAS = 10;
const TRAVEL_SHARE = 0.005;

const EARTH = ELLIPSOIDS.wgs84;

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

  add(stroke: LoggedStroke): void {
    const { time, lat, lon } = stroke;
    const problem = Number.isFinite(time?.epochS + time?.ns) ? positionProblem(stroke) : 'give it an id or a time';
    if (problem) throw new SfericError(`the stroke at ${lat}, ${lon}: ${problem}`);
    if (stroke.heightM !== undefined) this.heightsM.set(this.values.length, stroke.heightM);
    this.values.push(time.epochS - (this.epochS ??= time.epochS) + time.ns / NS_PER_S, lat, lon);
    this.farthestS = Math.max(this.farthestS, this.travelS(this.place.setGeodetic(lat, lon), 0));
  }

  /** Where stroke `k` of the reports struck, if the log has it. */
  find({ start, sensor, timeNs, epochS }: ReportBatch, k: number): Position | undefined {
    const { values, place, noiseS } = this;
    const order = (this.order ??= Array.from({ length: values.length / 3 }, (_, i) => 3 * i).sort(
      (a, b) => values[a] - values[b],
    ));
    const reachS = 1.1 * (this.farthestS + this.networkS) + WINDOW_S + noiseS;
    const arrivalS = (i: number): number => epochS[k] - this.epochS! + timeNs[i] / NS_PER_S;
    const timed: number[] = [];
    for (let i = start[k]; i < start[k + 1]; i++) if (!Number.isNaN(timeNs[i])) timed.push(i);
    // The middle one, since a sensor's clock may be far off.
    const middleS = arrivalS(timed.sort((a, b) => timeNs[a] - timeNs[b])[timed.length >> 1]);
    let low = 0;
    for (let high = order.length; low < high;) {
      const middle = (low + high) >> 1;
      if (values[order[middle]] < middleS - reachS) low = middle + 1;
      else high = middle;
    }
    let best: Position | undefined;
    for (let leastCost = Infinity; values[order[low]] <= middleS + WINDOW_S + noiseS; low++) {
      const [timeS, lat, lon] = values.slice(order[low], order[low] + 3);
      place.setGeodetic(lat, lon);
      const lagsS = timed.map((i) => arrivalS(i) - this.travelS(place, sensor[i]) - timeS);
      const lagS = median(lagsS);
      const spread =
        median(lagsS.map((own) => Math.abs(own - lagS))) /
        (SPREAD_S + noiseS + TRAVEL_SHARE * Math.abs(middleS - timeS));
      const lag = Math.abs(lagS) / (WINDOW_S + noiseS);
      if (!(spread <= 1 && lag <= 1 && spread + lag < leastCost)) continue;
      [best, leastCost] = [{ lat, lon, heightM: this.heightsM.get(order[low]) }, spread + lag];
    }
    return best;
  }

  /** The reports, with the logged strokes held at their places. */
  mark(reports: ReportBatch): ReportBatch {
    return this.values.length === 0 ? reports : holdStrokes(reports, (k) => this.find(reports, k));
  }

  /** Along a great circle. */
  private travelS(place: EcefPoint, sensor: number): number {
    const diameter = 2 * EARTH.a;
    return (diameter * Math.asin(Math.min(1, place.chordTo(this.sites[sensor]) / diameter))) / this.speed;
  }
}
