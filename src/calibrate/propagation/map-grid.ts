// Chooses the grid of a stretch map.
import { ecefPointOf } from '../../geodesy/measure-path.js';
import { ELLIPSOIDS } from '../../geodesy/earth.js';
import { EcefPoint } from '../../geodesy/ecef-point.js';
import { mapPosition, pointProjection, type MapGrid } from '../../engine/stretch-map.js';
import type { Position } from '../../model/sensor.js';
import { quantile, sum } from '../../math/statistics.js';
import type { Times } from './times.js';

/**
 * About how many nodes a grid has. On a map, a small network gets cells of 15 to 25 km, and a large one more nodes, up
 * to a system that solves in seconds. The coarse grid is for the many solutions that choosing a prior takes.
 */
export const NODES = {
  map: { least: 550, perSensor: 12, most: 1400 },
  coarse: { least: 130, perSensor: 2, most: 250 },
  none: { least: 4, perSensor: 0, most: 4 },
};
/** A large network gets no more nodes than its reports can fix. */
const REPORTS_PER_NODE = 10;
/** This fraction of the strokes may lie beyond each edge of the grid. */
const OUTLIERS = 0.01;
/** The grid's largest radius: 60 degrees of arc, where the gnomonic projection already stretches lengths fourfold. */
const MAX_RADIUS_M = Math.sqrt(3) * ELLIPSOIDS.sphere.a;

/** A grid over the sensors that report and nearly all the strokes; undefined if the sensors span too much of the globe. */
export function gridOver(
  { strokes: { reports }, stations, used, points }: Times,
  { least, perSensor, most }: typeof NODES.map,
): MapGrid | undefined {
  const strokes = used.map((k) => points[k]);
  const counts = stations.map(() => 0);
  for (const k of used) for (let i = reports.start[k]; i < reports.start[k + 1]; i++) counts[reports.sensor[i]]++;
  const sensors = stations.filter((_, s) => counts[s] > 0);
  const sites = sensors.map((sensor) => ecefPointOf(sensor));
  const [x, y, z] = (['x', 'y', 'z'] as const).map((axis) => sum(sites.map((site) => site[axis])));
  let centre: Position = new EcefPoint(ELLIPSOIDS.wgs84).setToward(x, y, z, 0);
  let box = boxAround(centre, sites, strokes);
  if (box) box = boxAround((centre = box.middle), sites, strokes);
  if (!box) return undefined;
  const [width, height] = box.halfM.map((halfM) => 2 * Math.max(halfM, Math.max(...box.halfM) / 10, 1));
  const nodes = Math.max(Math.min(perSensor * sensors.length, sum(counts) / REPORTS_PER_NODE, most), least);
  const cellM = Math.ceil(Math.sqrt((width * height) / nodes));
  const [columns, rows] = [width, height].map((lengthM) => 2 * Math.floor(lengthM / cellM / 2) + 3);
  return { centreLat: centre.lat, centreLon: centre.lon, cellM, columns, rows };
}

function boxAround(
  centre: Position,
  sensors: readonly EcefPoint[],
  strokes: readonly EcefPoint[],
): { middle: Position; halfM: number[] } | undefined {
  // On a grid of one node with 1 m cells, grid coordinates are metres from the centre.
  const plane = { centreLat: centre.lat, centreLon: centre.lon, cellM: 1, columns: 1, rows: 1 };
  const [ofSensors, ofStrokes] = [sensors, strokes].map((points) => points.map(pointProjection(plane)));
  if (!ofSensors.every(({ column, row }) => Math.hypot(column, row) < MAX_RADIUS_M)) return undefined;
  const [east, north] = (['column', 'row'] as const).map((axis) => {
    const spread = ofStrokes.map((point) => Math.max(-MAX_RADIUS_M, Math.min(MAX_RADIUS_M, point[axis])));
    const edges = [
      quantile(spread, OUTLIERS),
      quantile(spread, 1 - OUTLIERS),
      ...ofSensors.map((point) => point[axis]),
    ];
    return [Math.min(...edges), Math.max(...edges)];
  });
  return {
    middle: mapPosition(plane, sum(east) / 2, sum(north) / 2),
    halfM: [east, north].map(([low, high]) => Math.max(-low, high)),
  };
}
