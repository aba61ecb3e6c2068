import type { Network } from '../engine/network.js';
import { changeRemover, clockBound, placeStations, type Placement } from '../locate/changes.js';
import { resolveNetwork } from '../locate/network.js';
import { calibrationOf, correctBearing } from '../model/calibration/calibration.js';
import { SfericError } from '../model/errors.js';
import type { LocateOptions } from '../model/options.js';
import type { RawBatch, ReportBatch } from '../model/reports/reports.js';
import { serialIds } from '../model/reports/serial-ids.js';
import { indexSensors, type Sensor } from '../model/sensor.js';
import { firstHopExcessM } from '../model/sky-wave.js';
import { NS_PER_S, RAD_PER_DEG, SPEED_OF_LIGHT } from '../model/units.js';
import { checkRange } from '../util/check-range.js';
import type { Arrivals } from './arrivals.js';
import type { Backlog } from './backlog.js';
import { offsetRemover, type ClockOffset } from './clock-offsets.js';
import { GATE_SIGMAS, HIGHEST_MIRROR_M, PATH_MARGIN, Setting, Station } from './search/network.js';
import type { SearchNetwork } from './search/span.js';

/** Sigmas that cover a sensor nobody has calibrated: bearings up to about 11 degrees off, clocks a few microseconds. */
export const UNCALIBRATED = { sigmaAngleDeg: 5, sigmaTimeUs: 2 };
/**
 * Beyond 400 km the unknown delays of the ground and the sky outweigh the clocks. This is their share of a path's length.
 * With less, far strokes split in two.
 */
const UNKNOWN_STRETCH = 1.5e-3;
/** Direction finders that are not used for timing often stamp their reports to the millisecond. */
const COARSE_SIGMA_TIME_US = 500;
/** A time this far off may still be the stroke's: a wrong peak of the waveform, or a clock that needs mending. */
const OUTLIER_NS = 100_000;
/** A slow signal such as sound gets as long, in proportion, but no more than this share of its way across the network. */
const OUTLIER_SHARE = 0.05;
/** Ground waves travel within a few percent of the speed of light. A slower signal has no first hop to tell apart. */
const SLOWEST_GROUND_WAVE = 0.95 * SPEED_OF_LIGHT;
const DEFAULT_LATE_S = 1;
const NO_IDS = serialIds(0, 0);
const CURVE_SIZE = 362;
const ROOT_TWO_PI = Math.sqrt(2 * Math.PI);

export interface CorrelatorOptions extends LocateOptions {
  /** The fewest reports of a stroke. By default, as few as give a position and are unlikely to be chance. */
  readonly minSensors?: number;
  /** A report may arrive this many seconds after a later one; 1 by default. Strokes come out that much later. */
  readonly lateS?: number;
  /** Count and skip a report that is later still, where else it is an error. */
  readonly skipLate?: boolean;
  /** Those that an earlier grouping of this stream found. These sensors' reports then join their strokes. */
  readonly clockOffsets?: readonly ClockOffset[];
}

interface Sigmas {
  readonly sigmaAngleDeg: number;
  readonly sigmaTimeUs: number;
  readonly sigmaStretch: number;
}

/** The network as the grouping sees it: corrected, and with widened sigmas. */
export class GroupingContext {
  readonly network: SearchNetwork;
  readonly stationCount: number;
  readonly minSensors: number;
  readonly lateS: number;
  /** No two reports of a stroke lie further apart. */
  readonly windowNs: number;
  /** A time this far off may still be its stroke's. */
  readonly outlierNs: number;
  /** The largest sigma of a sensor's times. */
  readonly sigmaTimeUs: number;
  /** The most by which correcting a clock can move a report, at a Unix second. */
  readonly clockBoundS: (unixS: number) => number;
  private readonly clocksNs: Float64Array;
  /** For each station, its corrected bearing at each whole degree. */
  private readonly curves: Float64Array;
  /** The numbers from 0 on, which make each report a stroke of its own. */
  private singles = new Uint32Array(0);
  private readonly removeChanges: ReturnType<typeof changeRemover>;
  private readonly removeOffsets: ReturnType<typeof offsetRemover>;

  constructor(
    readonly sensors: readonly Sensor[],
    options: CorrelatorOptions,
  ) {
    const { calibration, method, minSensors = 2, lateS = DEFAULT_LATE_S, clockOffsets = [] } = options;
    indexSensors(sensors);
    if (sensors.length < 2) throw new SfericError('grouping raw reports needs at least two sensors');
    checkRange('minSensors', (this.minSensors = minSensors), 2, sensors.length, true);
    checkRange('lateS', (this.lateS = lateS), 0);
    const given = resolveNetwork(sensors, {
      ...options,
      calibration: calibration && { ...calibration, stretchMap: undefined },
    });
    const placements = placeStations(sensors, calibration);
    const sigmas = placements.map((placement, s) => widenSigmas(placement, given.stations[s], options));
    this.sigmaTimeUs = sigmas.reduce((most, { sigmaTimeUs }) => Math.max(most, sigmaTimeUs), 0);
    const { settings, outlierNs } = describeNetwork(given, this.sigmaTimeUs, options);
    this.network = { settings, stations: describeStations(given, sigmas, settings) };
    this.stationCount = placements.length;
    this.windowNs = settings[Setting.WindowNs];
    this.outlierNs = outlierNs;
    this.removeChanges = changeRemover(sensors, calibration);
    this.removeOffsets = offsetRemover(sensors, clockOffsets);
    this.clocksNs = Float64Array.from(given.stations, ({ clockOffsetUs }) => 1000 * clockOffsetUs);
    this.curves = new Float64Array(CURVE_SIZE * placements.length).map((_, i) =>
      method === 'time' ? NaN : correctBearing(placements[Math.floor(i / CURVE_SIZE)].fitted, i % CURVE_SIZE),
    );
    const calibratedNs = clockBound(placements.map(({ fitted }) => fitted));
    const foundNs = clockOffsets.reduce((most, { offsetUs }) => Math.max(most, 1000 * Math.abs(offsetUs)), 0);
    this.clockBoundS = (unixS) => (calibratedNs(unixS) + foundNs) / NS_PER_S;
  }

  /** Stores reports with their corrections. Returns their first row. */
  store(given: RawBatch, backlog: Backlog): number {
    const { count } = given;
    if (this.singles.length <= count) this.singles = new Uint32Array(2 * count + 1).map((_, i) => i);
    const start = this.singles.subarray(0, count + 1);
    const { sensor, epochS, timeNs, bearingDeg } = given;
    const unchanging = this.removeChanges({ count, ids: NO_IDS, start, sensor, epochS, timeNs, bearingDeg });
    const from = backlog.store(given);
    this.correct(unchanging, backlog.arrivals, from);
    this.removeOffsets(backlog.arrivals, from, from + count);
    return from;
  }

  /** Interpolates bearings between whole degrees, which is good to a few hundredths of a degree. */
  private correct({ count, sensor, timeNs, bearingDeg }: ReportBatch, to: Arrivals, from: number): void {
    const { clocksNs, curves } = this;
    const { station, correctedNs, correctedDeg } = to;
    for (let i = 0; i < count; i++) {
      const deg = withinTurn(bearingDeg[i]);
      const at = CURVE_SIZE * sensor[i] + (deg | 0);
      station[from + i] = sensor[i];
      correctedNs[from + i] = Math.floor(timeNs[i] - clocksNs[sensor[i]] + 0.5);
      correctedDeg[from + i] = withinTurn(curves[at] + (deg - (deg | 0)) * (curves[at + 1] - curves[at]));
    }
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

function describeNetwork(
  network: Network,
  loosestUs: number,
  options: LocateOptions,
): { settings: Float64Array; outlierNs: number } {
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
  return { settings, outlierNs };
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
    values[Station.BearingWeight] = values[Station.SigmaRad] ** -2;
    values[Station.SigmaStretch] = sigmaStretch;
    values[Station.LogTime] = Math.log(1e6 / (ROOT_TWO_PI * sigmaTimeUs));
    values[Station.LogBearing] = Math.log(compassDeg / (ROOT_TWO_PI * sigmaAngleDeg));
  });
  return table;
}

const withinTurn = (deg: number): number => (deg < 0 || deg >= 360 ? deg - 360 * Math.floor(deg / 360) : deg);
