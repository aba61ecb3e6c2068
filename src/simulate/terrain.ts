import type { HeightGrid } from '../elevation/heights.js';
import { extraLengths } from '../elevation/profile.js';
import { traceElevation } from '../elevation/trace.js';
import { bakeDelayTables } from '../engine/delay-tables.js';
import { extraStretch } from '../engine/reference/delays.js';
import type { EcefPoint } from '../geodesy/ecef-point.js';
import { gridProjection, walkPath } from '../engine/stretch-map.js';
import type { StretchMap } from '../model/calibration/calibration.js';
import type { Sensor } from '../model/sensor.js';
import type { Region, Ridge } from './options.js';
import { EARTH_RADIUS_M, onSphere, scatterOver, travel } from './places.js';
import type { Random } from './random.js';

/** Ranges about as long as the region's radius and a tenth as wide, which stretch paths by 0.1 to 0.3 %. */
export function drawRidges(count: number, region: Region, random: Random): Ridge[] {
  const drawMiddle = scatterOver({ ...region, radiusM: 0.7 * region.radiusM }, random);
  return Array.from({ length: count }, () => {
    const middle = onSphere(drawMiddle());
    const azimuthRad = random.between(0, Math.PI);
    const halfM = Math.min(region.radiusM, EARTH_RADIUS_M) * random.between(0.3, 0.6);
    return {
      from: travel(middle, azimuthRad, -halfM),
      to: travel(middle, azimuthRad, halfM),
      widthM: halfM * random.between(0.15, 0.3),
      stretch: random.between(0.001, 0.003),
    };
  });
}

/** The mean extra stretch on the path from a sensor, whose index is `s`, to a stroke. */
export type Terrain = (sensor: EcefPoint, stroke: EcefPoint, distanceM: number, s: number) => number;

/** What the calibration's map holds, and the relief unless the map has its own factors for it. */
export function givenTerrain(sensors: readonly Sensor[], map: StretchMap | undefined, heights?: HeightGrid): Terrain[] {
  const byMap = map ? [map.delays ? tableTerrain(sensors, map, heights) : mapTerrain(map)] : [];
  return heights && !map?.delays?.elevation ? [...byMap, reliefTerrain(heights)] : byMap;
}

/** A map with horizons and other delays is looked up in the engines' own tables. */
function tableTerrain(sensors: readonly Sensor[], map: StretchMap, heights?: HeightGrid): Terrain {
  const tables = bakeDelayTables(map, sensors, heights && map.delays?.elevation && traceElevation(heights, sensors));
  return (sensor, stroke, _, s) => extraStretch(tables, s, sensor, stroke);
}

function mapTerrain(map: StretchMap): Terrain {
  const project = gridProjection(map);
  return (sensor, stroke) => {
    let mean = 0;
    const [from, to] = [sensor, stroke].map(({ lat, lon }) => project({ lat, lon }));
    walkPath(map, from, to, (node, share) => (mean += share * map.stretch[node]));
    return mean;
  };
}

/** The signal takes the taut string over the ridges, and this share of the ground's own extra length. */
const GROUND_SHARE = 0.02;

function reliefTerrain(heights: HeightGrid): Terrain {
  return (sensor, stroke, distanceM) => {
    const { tautM, groundM } = extraLengths(heights, sensor, stroke);
    return distanceM > 0 ? (tautM + GROUND_SHARE * groundM) / distanceM : 0;
  };
}

export function ridgeTerrain(ridge: Ridge): Terrain {
  const field = ridgeField(ridge);
  return (sensor, stroke, distanceM) => meanAlong(field, sensor, stroke, distanceM);
}

/** The extra stretch at a place, given as its vertical unit vector, and the size of the field's finest detail. */
interface StretchField {
  readonly detailM: number;
  at(x: number, y: number, z: number): number;
}

function ridgeField({ from, to, widthM, stretch }: Ridge): StretchField {
  const [a, b] = [onSphere(from), onSphere(to)];
  const [dx, dy, dz] = [b.upX - a.upX, b.upY - a.upY, b.upZ - a.upZ];
  const length2 = dx * dx + dy * dy + dz * dz || 1;
  const falloff = (EARTH_RADIUS_M / widthM) ** 2;
  return {
    detailM: widthM,
    at(x, y, z) {
      const along = Math.min(Math.max(((x - a.upX) * dx + (y - a.upY) * dy + (z - a.upZ) * dz) / length2, 0), 1);
      const crestX = a.upX + along * dx;
      const crestY = a.upY + along * dy;
      const crestZ = a.upZ + along * dz;
      const cosine = (x * crestX + y * crestY + z * crestZ) / Math.sqrt(crestX ** 2 + crestY ** 2 + crestZ ** 2);
      return stretch * Math.exp((cosine - 1) * falloff);
    },
  };
}

/** With steps of half a sigma, the midpoint rule integrates a Gaussian to better than 1 %, even a truncated one. */
const STEPS_PER_DETAIL = 2;
const MAX_STEPS = 4096;

/** The field's mean along the great circle between two sites. */
function meanAlong(field: StretchField, from: EcefPoint, to: EcefPoint, distanceM: number): number {
  const steps = Math.min(Math.floor((STEPS_PER_DETAIL * distanceM) / field.detailM) + 1, MAX_STEPS);
  let sum = 0;
  let weights = 0;
  for (let step = 0.5; step < steps; step++) {
    const x = from.upX + (step / steps) * (to.upX - from.upX);
    const y = from.upY + (step / steps) * (to.upY - from.upY);
    const z = from.upZ + (step / steps) * (to.upZ - from.upZ);
    // Equal steps along the chord cover more of the arc where the chord is further below the surface.
    const weight = 1 / (x * x + y * y + z * z);
    const toUnit = Math.sqrt(weight);
    sum += weight * field.at(x * toUnit, y * toUnit, z * toUnit);
    weights += weight;
  }
  return sum / weights;
}
