import type { Network } from '../engine/network.js';
import { changeRemover, clockBound, placeStations, type Placement } from '../locate/changes.js';
import { createPlainLocator, type Locator } from '../locate/locator.js';
import { resolveNetwork } from '../locate/network.js';
import {
  CALIBRATION_FORMAT,
  CALIBRATION_VERSION,
  calibrationOf,
  correctBearing,
} from '../model/calibration/calibration.js';
import type { LocateOptions } from '../model/options.js';
import type { RawBatch } from '../model/reports/reports.js';
import type { Sensor } from '../model/sensor.js';
import { serialIds } from '../model/reports/serial-ids.js';
import { NS_PER_S, RAD_PER_DEG, SPEED_OF_LIGHT } from '../model/units.js';
import { joinRows, type Arrivals } from './arrivals.js';
import { GATE_SIGMAS, PATH_MARGIN, Network as PlainNetwork } from './plain/tables.js';

/** Sigmas that cover a sensor nobody has calibrated: bearings up to about 11 degrees off, clocks a few microseconds. */
export const UNCALIBRATED = { sigmaAngleDeg: 5, sigmaTimeUs: 2 };
/** Over long paths the unknown stretch outweighs the clocks. This is its size, applied to the nearest neighbour's path. */
const UNKNOWN_STRETCH = 1e-3;
/** Direction finders that are not used for timing often stamp their reports to the millisecond. */
const COARSE_SIGMA_TIME_US = 500;
/** A time this far off may still be the stroke's: a sky wave, or a clock that needs mending. */
const OUTLIER_NS = 100_000;
/** A slow signal such as sound gets as long, in proportion, but no more than this share of its way across the network. */
const OUTLIER_SHARE = 0.05;
/** Enough that a few report a sensor's stroke too, even where most are switched off. */
const NEIGHBOURS = 32;
const CURVE_SIZE = 362;
const ROOT_TWO_PI = Math.sqrt(2 * Math.PI);

/** The network as the grouping sees it: corrected, with widened sigmas, and the travel times between its sensors. */
export class GroupingContext {
  /** For reports that are corrected already. */
  readonly network: Network;
  /** Two locators on that network: one that keeps every measurement, and one that rejects outliers. */
  readonly keepingAll: Locator;
  readonly rejecting: Locator;
  readonly nsPerM: number;
  /** No two reports of a stroke lie further apart. */
  readonly windowNs: number;
  readonly outlierNs: number;
  /** The same network for the fast search, and the settings that it was made from. */
  readonly plain: PlainNetwork;
  readonly plainSettings: Float64Array;
  /** The chord from each sensor to the furthest of its neighbours. */
  readonly neighbourhoodM: readonly number[];
  /** The most by which correcting a clock can move a report, at a Unix second. */
  readonly clockBoundNs: (unixS: number) => number;
  private readonly placements: readonly Placement[];
  private readonly clocksNs: Float64Array;
  /** For each station, its corrected bearing at each whole degree. */
  private readonly curves: Float64Array;
  /** The numbers from 0 on, which make each report a stroke of its own. */
  private singles = new Uint32Array(0);
  private readonly reaches: Float32Array[] = [];
  private readonly removeChanges: ReturnType<typeof changeRemover>;

  constructor(
    sensors: readonly Sensor[],
    readonly options: LocateOptions,
  ) {
    const { calibration, method, path, earth, speed, engine, bearingAmbiguity } = options;
    const given = resolveNetwork(sensors, {
      ...options,
      calibration: calibration && { ...calibration, stretchMap: undefined },
    });
    this.nsPerM = (NS_PER_S * (1 + given.stretch)) / given.speed;
    const { nearestM, neighbourhoodM, longestM, extentM } = surveyBaselines(given);
    this.placements = placeStations(sensors, calibration);
    const widened = this.placements.map(({ sensor }, s) => {
      let { sigmaAngleDeg, sigmaTimeUs } = given.stations[s];
      const uncalibrated = !calibrationOf(calibration, sensor.id);
      if (uncalibrated) sigmaAngleDeg = Math.max(sigmaAngleDeg, UNCALIBRATED.sigmaAngleDeg);
      // The grouping leaves a map's delays to the sigma.
      if (uncalibrated || calibration?.stretchMap) {
        sigmaTimeUs = Math.max(
          sigmaTimeUs,
          UNCALIBRATED.sigmaTimeUs,
          (UNKNOWN_STRETCH * nearestM[s] * this.nsPerM) / 1000,
        );
      }
      if (method === 'angle' && !(options.sigmaTimeUs ?? sensor.sigmaTimeUs)) sigmaTimeUs = COARSE_SIGMA_TIME_US;
      return { id: String(s), lat: sensor.lat, lon: sensor.lon, heightM: sensor.heightM, sigmaAngleDeg, sigmaTimeUs };
    });
    const stretchOnly = {
      format: CALIBRATION_FORMAT,
      version: CALIBRATION_VERSION,
      stretch: given.stretch,
      sensors: {},
    } as const;
    const fitting = { calibration: stretchOnly, path, earth, speed, engine, bearingAmbiguity };
    this.network = resolveNetwork(widened, fitting);
    this.keepingAll = createPlainLocator(widened, { ...fitting, reject: false });
    this.rejecting = createPlainLocator(widened, fitting);
    this.removeChanges = changeRemover(sensors, calibration);
    const loosestUs = widened.reduce((most, { sigmaTimeUs }) => Math.max(most, sigmaTimeUs), 0);
    const scaledNs = Math.min((OUTLIER_NS * SPEED_OF_LIGHT) / given.speed, OUTLIER_SHARE * longestM * this.nsPerM);
    this.outlierNs = Math.max(OUTLIER_NS, scaledNs);
    this.windowNs = Math.ceil(this.travelNs(longestM, loosestUs, loosestUs) + this.outlierNs);
    this.neighbourhoodM = neighbourhoodM;
    // In the order of `Station`.
    const stations = this.network.stations.flatMap(({ site, sigmaTimeUs, sigmaAngleDeg }, s) => [
      ...[site.x, site.y, site.z, site.eastX, site.eastY, site.northX, site.northY, site.northZ],
      (1000 * sigmaTimeUs) / this.nsPerM,
      sigmaAngleDeg * RAD_PER_DEG,
      (this.nsPerM / (1000 * sigmaTimeUs)) ** 2,
      (sigmaAngleDeg * RAD_PER_DEG) ** -2,
      Math.log(1e6 / (ROOT_TWO_PI * sigmaTimeUs)),
      Math.log((bearingAmbiguity ? 180 : 360) / (ROOT_TWO_PI * sigmaAngleDeg)),
      neighbourhoodM[s],
      calibrationOf(calibration, this.placements[s].sensor.id) ? 1 : 0,
    ]);
    const { a, ep2 } = given.stations[0].site.earth;
    const [mPerNs, isLineOfSight] = [1 / this.nsPerM, given.path === 'line-of-sight'];
    const flags = [!!bearingAmbiguity, isLineOfSight, !isLineOfSight && method !== 'angle'].map(Number);
    this.plainSettings = Float64Array.of(a, ep2, mPerNs, this.windowNs, this.outlierNs * mPerNs, extentM, ...flags);
    this.plain = new PlainNetwork(this.plainSettings, new Float64Array(stations));
    this.clocksNs = Float64Array.from(given.stations, ({ clockOffsetUs }) => 1000 * clockOffsetUs);
    this.curves = new Float64Array(CURVE_SIZE * widened.length).map((_, i) =>
      method === 'time' ? NaN : correctBearing(this.placements[Math.floor(i / CURVE_SIZE)].fitted, i % CURVE_SIZE),
    );
    this.clockBoundNs = clockBound(this.placements.map(({ fitted }) => fitted));
  }

  /** How far apart a sensor's report of a stroke and each other sensor's can lie. */
  reachesNs(a: number): Float32Array {
    const { stations } = this.network;
    this.reaches[a] ??= Float32Array.from(stations, ({ site, sigmaTimeUs }) =>
      this.travelNs(site.chordTo(stations[a].site), sigmaTimeUs, stations[a].sigmaTimeUs),
    );
    return this.reaches[a];
  }

  /** Some rows of `earlier`, and then a batch. Corrects once for each report what else each hypothesis would need. */
  appendArrivals(earlier: RawBatch, rows: Uint32Array, given: RawBatch): Arrivals {
    const { count } = given;
    if (this.singles.length <= count) this.singles = new Uint32Array(2 * count + 1).map((_, i) => i);
    const start = this.singles.subarray(0, count + 1);
    const { timeNs, bearingDeg, sensor } = this.removeChanges({ ...given, start, ids: serialIds(0, 0) });
    const all = joinRows(earlier, rows, { ...given, station: sensor, correctedNs: timeNs, correctedDeg: bearingDeg });
    correctRows(all, rows.length, this.clocksNs, this.curves);
    return all;
  }

  private travelNs(chordM: number, sigmaUs: number, otherSigmaUs: number): number {
    const diameterM = 2 * this.network.stations[0].site.earth.b;
    const arcM = diameterM * Math.asin(Math.min(chordM / diameterM, 1));
    return PATH_MARGIN * arcM * this.nsPerM + 1000 * GATE_SIGMAS * Math.hypot(sigmaUs, otherSigmaUs);
  }
}

const withinTurn = (deg: number): number => (deg < 0 || deg >= 360 ? deg - 360 * Math.floor(deg / 360) : deg);

/** Interpolates bearings between whole degrees, which is good to a few hundredths of a degree. */
function correctRows(arrivals: Arrivals, from: number, clocksNs: Float64Array, curves: Float64Array): void {
  const { station, correctedNs, correctedDeg } = arrivals;
  for (let i = from; i < station.length; i++) {
    correctedNs[i] = Math.floor(correctedNs[i] - clocksNs[station[i]] + 0.5);
    const deg = withinTurn(correctedDeg[i]);
    const at = CURVE_SIZE * station[i] + (deg | 0);
    correctedDeg[i] = withinTurn(curves[at] + (deg - (deg | 0)) * (curves[at + 1] - curves[at]));
  }
}

interface Baselines {
  readonly nearestM: number[];
  readonly neighbourhoodM: number[];
  readonly longestM: number;
  /** The root-mean-square distance between sensors, which is about the radius that strokes come from. */
  readonly extentM: number;
}

function surveyBaselines({ stations }: Network): Baselines {
  const [nearestM, neighbourhoodM]: number[][] = [[], []];
  let [longestM, squares] = [0, 0];
  for (const { site } of stations) {
    const chordsM = Float64Array.from(stations, (to) => site.chordTo(to.site)).sort();
    nearestM.push(chordsM[1]);
    neighbourhoodM.push(chordsM[NEIGHBOURS] ?? Infinity);
    longestM = Math.max(longestM, chordsM.at(-1)!);
    for (const chordM of chordsM) squares += chordM * chordM;
  }
  return { nearestM, neighbourhoodM, longestM, extentM: Math.sqrt(squares) / stations.length };
}
