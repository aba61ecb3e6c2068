import type { Network } from '../engine/network.js';
import { changeRemover, clockBound, placeStations, type Placement } from '../locate/changes.js';
import { resolveNetwork } from '../locate/network.js';
import { calibrationOf, correctBearing } from '../model/calibration/calibration.js';
import type { LocateOptions } from '../model/options.js';
import type { RawBatch } from '../model/reports/reports.js';
import { serialIds } from '../model/reports/serial-ids.js';
import type { Sensor } from '../model/sensor.js';
import { firstHopExcessM } from '../model/sky-wave.js';
import { NS_PER_S, RAD_PER_DEG, SPEED_OF_LIGHT } from '../model/units.js';
import { joinRows, type Arrivals } from './arrivals.js';
import { GATE_SIGMAS, HIGHEST_MIRROR_M, PATH_MARGIN, Setting, Station } from './search/network.js';
import type { SearchNetwork } from './search/span.js';

/** Sigmas that cover a sensor nobody has calibrated: bearings up to about 11 degrees off, clocks a few microseconds. */
export const UNCALIBRATED = { sigmaAngleDeg: 5, sigmaTimeUs: 2 };
/** Over long paths the unknown delay of the ground outweighs the clocks. This is its share of a path's length. */
const UNKNOWN_STRETCH = 1e-3;
/** Direction finders that are not used for timing often stamp their reports to the millisecond. */
const COARSE_SIGMA_TIME_US = 500;
/** A time this far off may still be the stroke's: a wrong peak of the waveform, or a clock that needs mending. */
const OUTLIER_NS = 100_000;
/** A slow signal such as sound gets as long, in proportion, but no more than this share of its way across the network. */
const OUTLIER_SHARE = 0.05;
/** Ground waves travel within a few percent of the speed of light. A slower signal has no first hop to tell apart. */
const SLOWEST_GROUND_WAVE = 0.95 * SPEED_OF_LIGHT;
const CURVE_SIZE = 362;
const ROOT_TWO_PI = Math.sqrt(2 * Math.PI);

interface Sigmas {
  readonly sigmaAngleDeg: number;
  readonly sigmaTimeUs: number;
  readonly sigmaStretch: number;
}

/** The network as the grouping sees it: corrected, and with widened sigmas. */
export class GroupingContext {
  readonly network: SearchNetwork;
  readonly stationCount: number;
  /** No two reports of a stroke lie further apart. */
  readonly windowNs: number;
  /** The most by which correcting a clock can move a report, at a Unix second. */
  readonly clockBoundNs: (unixS: number) => number;
  private readonly clocksNs: Float64Array;
  /** For each station, its corrected bearing at each whole degree. */
  private readonly curves: Float64Array;
  /** The numbers from 0 on, which make each report a stroke of its own. */
  private singles = new Uint32Array(0);
  private readonly removeChanges: ReturnType<typeof changeRemover>;

  constructor(sensors: readonly Sensor[], options: LocateOptions) {
    const { calibration, method } = options;
    const given = resolveNetwork(sensors, {
      ...options,
      calibration: calibration && { ...calibration, stretchMap: undefined },
    });
    const placements = placeStations(sensors, calibration);
    const sigmas = placements.map((placement, s) => widenSigmas(placement, given.stations[s], options));
    const settings = describeNetwork(given, sigmas, options);
    this.network = { settings, stations: describeStations(given, sigmas, settings) };
    this.stationCount = placements.length;
    this.windowNs = settings[Setting.WindowNs];
    this.removeChanges = changeRemover(sensors, calibration);
    this.clocksNs = Float64Array.from(given.stations, ({ clockOffsetUs }) => 1000 * clockOffsetUs);
    this.curves = new Float64Array(CURVE_SIZE * placements.length).map((_, i) =>
      method === 'time' ? NaN : correctBearing(placements[Math.floor(i / CURVE_SIZE)].fitted, i % CURVE_SIZE),
    );
    this.clockBoundNs = clockBound(placements.map(({ fitted }) => fitted));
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
}

function widenSigmas({ sensor }: Placement, station: Network['stations'][number], options: LocateOptions): Sigmas {
  const { calibration, method } = options;
  let { sigmaAngleDeg, sigmaTimeUs } = station;
  const isCalibrated = !!calibrationOf(calibration, sensor.id);
  // The grouping leaves a map's delays to the sigmas.
  const knowsDelays = isCalibrated && !calibration?.stretchMap;
  if (!isCalibrated) sigmaAngleDeg = Math.max(sigmaAngleDeg, UNCALIBRATED.sigmaAngleDeg);
  if (!knowsDelays) sigmaTimeUs = Math.max(sigmaTimeUs, UNCALIBRATED.sigmaTimeUs);
  if (method === 'angle' && !(options.sigmaTimeUs ?? sensor.sigmaTimeUs)) sigmaTimeUs = COARSE_SIGMA_TIME_US;
  return { sigmaAngleDeg, sigmaTimeUs, sigmaStretch: knowsDelays ? 0 : UNKNOWN_STRETCH };
}

function describeNetwork(network: Network, sigmas: readonly Sigmas[], options: LocateOptions): Float64Array {
  const { stations, speed, stretch, path } = network;
  const { a, b, ep2 } = stations[0].site.earth;
  const nsPerM = (NS_PER_S * (1 + stretch)) / speed;
  let [longestChordM, squares] = [0, 0];
  for (const { site } of stations) {
    for (const other of stations) {
      const chordM = site.chordTo(other.site);
      longestChordM = Math.max(longestChordM, chordM);
      squares += chordM * chordM;
    }
  }
  const longestM = 2 * b * Math.asin(Math.min(longestChordM / (2 * b), 1));
  const scaledNs = Math.min((OUTLIER_NS * SPEED_OF_LIGHT) / speed, OUTLIER_SHARE * longestM * nsPerM);
  const outlierNs = Math.max(OUTLIER_NS, scaledNs);
  const hasSky = path !== 'line-of-sight' && speed > SLOWEST_GROUND_WAVE && options.method !== 'angle';
  const hopNs = hasSky ? firstHopExcessM(longestM, HIGHEST_MIRROR_M) * nsPerM : 0;
  const loosestUs = sigmas.reduce((most, { sigmaTimeUs }) => Math.max(most, sigmaTimeUs), 0);
  const noiseNs = 1000 * GATE_SIGMAS * Math.SQRT2 * loosestUs;
  const settings = new Float64Array(Setting.Size);
  settings[Setting.RadiusM] = a;
  settings[Setting.Ep2] = ep2;
  settings[Setting.MPerNs] = 1 / nsPerM;
  settings[Setting.WindowNs] = Math.ceil(PATH_MARGIN * longestM * nsPerM + noiseNs + Math.max(outlierNs, hopNs));
  settings[Setting.OutlierM] = options.reject === false ? 0 : outlierNs / nsPerM;
  settings[Setting.ExtentM] = Math.sqrt(squares) / stations.length;
  settings[Setting.BearingAmbiguity] = Number(!!options.bearingAmbiguity);
  settings[Setting.IsLineOfSight] = Number(path === 'line-of-sight');
  settings[Setting.HasFineTimes] = Number(options.method !== 'angle');
  settings[Setting.HasSky] = Number(hasSky);
  return settings;
}

function describeStations({ stations }: Network, sigmas: readonly Sigmas[], settings: Float64Array): Float64Array {
  const table = new Float64Array(Station.Size * stations.length);
  const compassDeg = settings[Setting.BearingAmbiguity] ? 180 : 360;
  stations.forEach(({ site }, s) => {
    const { sigmaTimeUs, sigmaAngleDeg, sigmaStretch } = sigmas[s];
    const values = table.subarray(Station.Size * s);
    values.set([site.x, site.y, site.z, site.eastX, site.eastY, site.northX, site.northY, site.northZ], Station.X);
    values[Station.SigmaM] = 1000 * sigmaTimeUs * settings[Setting.MPerNs];
    values[Station.SigmaRad] = sigmaAngleDeg * RAD_PER_DEG;
    values[Station.SigmaStretch] = sigmaStretch;
    values[Station.LogTime] = Math.log(1e6 / (ROOT_TWO_PI * sigmaTimeUs));
    values[Station.LogBearing] = Math.log(compassDeg / (ROOT_TWO_PI * sigmaAngleDeg));
  });
  return table;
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
