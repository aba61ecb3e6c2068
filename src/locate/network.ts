import { ecefPointOf } from '../geodesy/measure-path.js';
import type { Network, Station } from '../engine/network.js';
import { FULL_SCALE_M, HARMLESS_AXIS_M } from '../engine/tolerances.js';
import { sum } from '../math/statistics.js';
import { bakeDelayTables } from '../engine/delay-tables.js';
import { keepDownWeighting } from '../model/calibration/fitted-network.js';
import { DEFAULT_SIGMA_ANGLE_DEG, DEFAULT_SIGMA_TIME_US, type LocateOptions } from '../model/options.js';
import { indexSensors, type Sensor } from '../model/sensor.js';
import { SPEED_OF_LIGHT } from '../model/units.js';
import { checkLocateOptions } from '../model/check-options.js';
import { placeStations, type Placement } from './changes.js';

/** Checks sensors and options, and fills in every default. A report's own sigma outranks its station's. */
export function resolveNetwork(sensors: readonly Sensor[], options: LocateOptions = {}): Network {
  checkLocateOptions(options);
  indexSensors(sensors);
  const map = options.calibration?.stretchMap;
  const placements = placeStations(keepDownWeighting(sensors, options.calibration), options.calibration);
  const placed = placements.map(({ sensor }) => sensor);
  const stations = placements.map((placement) => resolveStation(placement, options));
  const scale = Math.min(Math.max(widthOf(stations), 1) / FULL_SCALE_M, 1);
  const speed = options.speed ?? SPEED_OF_LIGHT;
  return {
    stations,
    scale,
    harmlessAxisM: HARMLESS_AXIS_M * Math.max(scale, Math.min(speed / SPEED_OF_LIGHT, 1)),
    method: options.method ?? 'both',
    path: options.path ?? 'normal-section',
    earth: options.earth ?? 'wgs84',
    speed,
    stretch: options.calibration?.stretch ?? 0,
    delays: map && bakeDelayTables(map, placed, options.elevation),
    timeTails: options.calibration?.noise?.time?.tails,
    bearingTails: options.calibration?.noise?.bearing?.tails,
    systematicError: options.calibration?.systematicError,
    sky: options.calibration?.sky,
    hasSkyWaves: speed > SPEED_OF_LIGHT / 2 && options.path !== 'line-of-sight',
    reject: options.reject ?? true,
    bearingAmbiguity: options.bearingAmbiguity ?? false,
    solver: options.solver ?? 'gauss-newton',
    firstGuess: options.firstGuess ?? 'algebraic',
  };
}

/** Twice the distance from the stations' centroid to the farthest. */
function widthOf(stations: readonly Station[]): number {
  const [x, y, z] = (['x', 'y', 'z'] as const).map(
    (axis) => sum(stations.map(({ site }) => site[axis])) / stations.length,
  );
  return stations.reduce((most, { site }) => Math.max(most, 2 * Math.hypot(site.x - x, site.y - y, site.z - z)), 0);
}

function resolveStation({ sensor, fitted }: Placement, options: LocateOptions): Station {
  const { sinDeg = [], cosDeg = [] } = fitted;
  const harmonics = { length: Math.max(sinDeg.length, cosDeg.length) };
  return {
    site: ecefPointOf(sensor, options),
    sigmaAngleDeg: options.sigmaAngleDeg ?? sensor.sigmaAngleDeg ?? fitted.sigmaAngleDeg ?? DEFAULT_SIGMA_ANGLE_DEG,
    sigmaTimeUs: options.sigmaTimeUs ?? sensor.sigmaTimeUs ?? fitted.sigmaTimeUs ?? DEFAULT_SIGMA_TIME_US,
    mirrored: fitted.mirrored ?? false,
    rotationDeg: fitted.rotationDeg ?? 0,
    sinDeg: Array.from(harmonics, (_, j) => sinDeg[j] ?? 0),
    cosDeg: Array.from(harmonics, (_, j) => cosDeg[j] ?? 0),
    clockOffsetUs: fitted.clockOffsetUs ?? 0,
  };
}
