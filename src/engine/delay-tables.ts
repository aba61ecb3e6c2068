// Adds up a calibration's delays ahead of time, so that the engines only interpolate.
import { ELLIPSOIDS } from '../geodesy/earth.js';
import { ecefPointOf } from '../geodesy/measure-path.js';
import type { StretchMap } from '../model/calibration/calibration.js';
import { ROOT_DISTANCE_M, type PathDelays } from '../model/calibration/delays.js';
import type { Elevation } from '../model/elevation.js';
import { SfericError } from '../model/errors.js';
import type { Sensor } from '../model/sensor.js';
import { packDelays, type PackedDelays } from './packed-delays.js';
import { bilinear, chordsOf, polarLayout, rayOf } from './polar.js';
import { roughTables } from './rough-delays.js';
import { axesOf, mapPosition } from './stretch-map.js';
import { DELAY_REFRESH_M, SMOOTH_DELAY_REFRESH_M } from './tolerances.js';

export interface DelayTables extends PackedDelays {
  /** For the first guess: see rough-delays.ts. */
  readonly rough: Float32Array;
  /** The move of a stroke after which its delays are looked up again. */
  readonly refreshM: number;
}

/** Without heights, delays are smooth: this puts the entries about 5 km apart at 200 km from a sensor. */
const SMOOTH_COLUMNS = 128;
/** The ridges that make a sensor's horizon stand about this share of the reach away: 5 km in 1000. */
const HORIZON_SHARE = 1 / 200;

/** The root of the distance, less the stretch that would match it at the reach. So it is never negative. */
export const rootTerm = (distanceM: number, reachM: number): number =>
  Math.sqrt(distanceM / ROOT_DISTANCE_M) * Math.max(1 - Math.sqrt(distanceM / reachM), 0);

/** How much of its horizon's delay a path of this length has. */
export const horizonTerm = (distanceM: number, reachM: number): number =>
  1 - Math.exp(-distanceM / (HORIZON_SHARE * reachM));

/** The number of each sensor's table in an `Elevation`. One that a calibration has moved keeps its listed place's. */
export function tablesOf({ sensors: traced = [] }: Elevation, sensors: readonly Sensor[]): number[] {
  return sensors.map(({ id, lat, lon }) => {
    const there = traced.findIndex((own) => own.lat === lat && own.lon === lon);
    const table = there >= 0 ? there : traced.findIndex((own) => own.id === id);
    if (table >= 0) return table;
    throw new SfericError(`elevation lacks sensor "${id}"; make it with traceElevation(heights, sensors)`);
  });
}

/** A fit and an evaluation each make many locators with one map. */
const baked = new WeakMap<StretchMap, { key: string; tables: DelayTables }>();

export function bakeDelayTables(map: StretchMap, sensors: readonly Sensor[], given?: Elevation): DelayTables {
  const needed = map.delays?.elevation?.checksum;
  if (needed !== undefined && needed !== given?.checksum) {
    const now = given ? `other heights (checksum ${needed}, not ${given.checksum})` : 'heights, and is given none';
    throw new SfericError(`the calibration was fitted with ${now}; give that file as --elevation, or calibrate again`);
  }
  const elevation = needed === undefined ? undefined : given;
  const key = JSON.stringify([map, elevation?.rows, sensors.map(({ id, lat, lon }) => [id, lat, lon])]);
  let last = baked.get(map);
  if (last?.key !== key) {
    const tables = bakePolarTables(map, map.delays ?? noFurtherDelays(map, sensors), sensors, elevation);
    baked.set(map, (last = { key, tables }));
  }
  return last.tables;
}

/** For a map that holds stretches alone, as in version 1. Its tables reach from each sensor to the farthest corner. */
function noFurtherDelays(map: StretchMap, sensors: readonly Sensor[]): PathDelays {
  const corners = [0, map.columns - 1].flatMap((column) =>
    [0, map.rows - 1].map((row) => ecefPointOf(mapPosition(map, column, row))),
  );
  const reachM = Math.max(...sensors.flatMap((sensor) => corners.map((corner) => corner.chordTo(ecefPointOf(sensor)))));
  return { reachM, rootM: 0, rootMapM: map.stretch.map(() => 0), horizons: [] };
}

function bakePolarTables(
  map: StretchMap,
  delays: PathDelays,
  sensors: readonly Sensor[],
  elevation?: Elevation,
): DelayTables {
  const { rows, columns, reachM } = elevation ?? polarLayout(sensors.length, SMOOTH_COLUMNS, delays.reachM);
  const layout = { rows, columns, reachM };
  const values = new Float32Array(sensors.length * rows * columns);
  const chordM = chordsOf(layout);
  const rootM = chordM.map((lengthM) => delays.rootM * rootTerm(lengthM, reachM));
  const fade = chordM.map((lengthM) => horizonTerm(lengthM, reachM));
  const steps = stepsOf(chordM);
  const [stretch, rootMapM] = [map.stretch, delays.rootMapM].map((ofNodes) => new Float64Array(ofNodes));
  const nodes = { columns: map.columns, rows: map.rows, stretch, rootMapM };
  const { toColumn, toRow, toDepth } = axesOf(map);
  const traced = elevation && tablesOf(elevation, sensors);
  const { tautFactor = 0, groundFactor = 0 } = delays.elevation ?? {};

  const sites = sensors.map((sensor) => ecefPointOf(sensor));
  const rayM = new Float64Array(columns);
  sensors.forEach((sensor, s) => {
    const site = sites[s];
    const horizon = delays.horizons.find((own) => own.sensor === sensor.id)?.delayM ?? [];
    for (let row = 0; row < rows; row++) {
      const [east, north] = rayOf(layout, row);
      const sector = (Math.atan2(east, north) / (2 * Math.PI) + 1) * horizon.length;
      const before = horizon[(sector | 0) % horizon.length] ?? 0;
      const after = horizon[(1 + (sector | 0)) % horizon.length] ?? 0;
      const along = ([x, y, z]: readonly number[]): RayOnAxis => ({
        site: x * site.x + y * site.y + z * site.z,
        out: east * site.east(x, y) + north * site.north(x, y, z),
        up: site.up(x, y, z),
      });
      sumAlongRay(rayM, steps, nodes, along(toColumn), along(toRow), along(toDepth));
      if (elevation && traced) {
        addScaled(rayM, tautFactor, elevation.tautM, (traced[s] * rows + row) * columns);
        addScaled(rayM, groundFactor, elevation.groundM, (traced[s] * rows + row) * columns);
      }
      writeRay(values, (s * rows + row) * columns, rayM, rootM, before + (sector % 1) * (after - before), fade);
    }
  });
  const refreshM = elevation ? DELAY_REFRESH_M : SMOOTH_DELAY_REFRESH_M;
  return { ...packDelays(layout, values), rough: roughTables(layout, values, sites), refreshM };
}

/**
 * The step that ends at each column of a ray. Its middle lies `outM` out in the sensor's horizontal plane, and `downM`
 * below.
 */
type Steps = Record<'lengthM' | 'outM' | 'downM' | 'perRoot', Float64Array>;

function stepsOf(chordM: Float64Array): Steps {
  const middleM = chordM.map((lengthM, j) => (lengthM + chordM[j - 1]) / 2);
  const downM = middleM.map((lengthM) => lengthM ** 2 / (2 * ELLIPSOIDS.sphere.a));
  return {
    lengthM: chordM.map((lengthM, j) => lengthM - chordM[j - 1]),
    outM: middleM.map((lengthM, j) => Math.sqrt(lengthM ** 2 - downM[j] ** 2)),
    downM,
    perRoot: chordM.map((lengthM) => 1 / Math.sqrt(lengthM * ROOT_DISTANCE_M)),
  };
}

/** The products of one axis of the map with a ray's site, its direction and the vertical there. */
type RayOnAxis = Record<'site' | 'out' | 'up', number>;

/**
 * Fills `rayM` with what the map adds up to each column. Small and free of closures, so that it is optimised at once.
 */
function sumAlongRay(
  rayM: Float64Array,
  { lengthM, outM, downM, perRoot }: Steps,
  {
    columns,
    rows,
    stretch,
    rootMapM,
  }: Record<'columns' | 'rows', number> & Record<'stretch' | 'rootMapM', Float64Array>,
  column: RayOnAxis,
  row: RayOnAxis,
  depth: RayOnAxis,
): void {
  let mapM = 0;
  let rootSum = 0;
  let j = 1;
  for (let hasEntered = false; j < rayM.length; j++) {
    const perDepth = 1 / (depth.site + outM[j] * depth.out - downM[j] * depth.up);
    const x = (column.site + outM[j] * column.out - downM[j] * column.up) * perDepth;
    const y = (row.site + outM[j] * row.out - downM[j] * row.up) * perDepth;
    if (perDepth > 0 && x >= 0 && y >= 0 && x < columns - 1 && y < rows - 1) {
      const at = (y | 0) * columns + (x | 0);
      mapM += lengthM[j] * bilinear(stretch, columns, at, x - (x | 0), y - (y | 0));
      rootSum += lengthM[j] * bilinear(rootMapM, columns, at, x - (x | 0), y - (y | 0));
      hasEntered = true;
    } else if (hasEntered) break;
    rayM[j] = mapM + rootSum * perRoot[j];
  }
  // A ray that has left the map never comes back.
  for (; j < rayM.length; j++) rayM[j] = mapM + rootSum * perRoot[j];
}

/** Stores a ray with the root term and its horizon's delay added. */
function writeRay(
  values: Float32Array,
  at: number,
  rayM: Float64Array,
  rootM: Float64Array,
  horizonM: number,
  fade: Float64Array,
): void {
  for (let j = 1; j < rayM.length; j++) values[at + j] = rayM[j] + rootM[j] + horizonM * fade[j];
}

function addScaled(rayM: Float64Array, factor: number, values: Uint16Array, from: number): void {
  for (let j = 1; j < rayM.length; j++) rayM[j] += factor * values[from + j];
}
