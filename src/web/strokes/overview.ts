// A stroke among its sensors: bearings as rays, and arrival times as circles of range from the impact time.
import * as Plot from '@observablehq/plot';
import { geoCircle, geoDistance, geoRotation } from 'd3-geo';
import type { Position } from '../../model/sensor.js';
import { DEG_PER_RAD, RAD_PER_DEG } from '../../model/units.js';
import { sensorMarks } from '../../report/map/sensors.js';
import { fitView, lonLat, MEAN_EARTH_RADIUS_M, type MapView } from '../../report/map/view.js';
import { COLOURS } from '../../report/palette.js';
import type { MapDrawing } from '../../report/sheet.js';
import type { InspectedReport, Inspection } from './inspection.js';
import { lineStyle, measurementsOf } from './lines.js';

/** A great circle longer than this would be drawn the short way round. */
const LONGEST_RAY_RAD = 3;
const ASPECT = 0.8;

export function overviewMap({ stroke, position, alternative, reports }: Inspection): MapDrawing {
  const sensors = reports.map(({ sensor }) => sensor);
  const [first, second] = [position, alternative].map((place) => (place ? [place] : []));
  // A report that was set aside may be of another stroke, thousands of kilometres away.
  const kept = reports.filter((report) => measurementsOf([report]).some(({ leftOut }) => !leftOut));
  const framed = [...(kept.length > 0 ? kept.map(({ sensor }) => sensor) : sensors), ...first, ...second];
  const spot = { x: 'lon', y: 'lat', r: 5, strokeWidth: 2 };
  return {
    description: `Map of stroke ${stroke.id} with its bearings and time curves`,
    viewAt: (widthPx, zoom) => fitView(widthPx, ASPECT, framed, [], zoom),
    layers: (view) => ({
      over: [
        reports.map((report) => [position && rangeCircle(report, position), ray(report, view)]),
        sensorMarks(view, sensors, new Set()),
        Plot.dot(first, { ...spot, fill: COLOURS.ink, stroke: 'white' }),
        Plot.dot(second, { ...spot, fill: 'white', stroke: COLOURS.ink }),
      ],
    }),
  };
}

function ray({ sensor, bearing, correctedDeg }: InspectedReport, view: MapView): Plot.Markish {
  if (!bearing) return undefined;
  const pastMiddleRad = (view.widthPx * view.metresPerPx) / MEAN_EARTH_RADIUS_M;
  const lengthRad = Math.min(LONGEST_RAY_RAD, geoDistance(lonLat(sensor), lonLat(view.middle)) + pastMiddleRad);
  const azimuth = correctedDeg * RAD_PER_DEG;
  // The end of such a ray from latitude and longitude zero, turned to start at the sensor.
  const end = geoRotation([-sensor.lon, -sensor.lat]).invert([
    Math.atan2(Math.sin(azimuth) * Math.sin(lengthRad), Math.cos(lengthRad)) * DEG_PER_RAD,
    Math.asin(Math.cos(azimuth) * Math.sin(lengthRad)) * DEG_PER_RAD,
  ]);
  return Plot.geo({ type: 'LineString', coordinates: [lonLat(sensor), end] }, lineStyle(bearing));
}

function rangeCircle({ sensor, arrival }: InspectedReport, stroke: Position): Plot.Markish {
  // The map is a sphere, so the circle is set off from the stroke by the residual, not drawn at the ellipsoid's range.
  const radiusRad = geoDistance(lonLat(sensor), lonLat(stroke)) + (arrival?.miss ?? NaN) / MEAN_EARTH_RADIUS_M;
  if (!arrival || !(radiusRad > 0 && radiusRad < Math.PI)) return undefined;
  const circle = geoCircle()
    .center(lonLat(sensor))
    .radius(radiusRad * DEG_PER_RAD)
    .precision(2)();
  return Plot.geo({ type: 'MultiLineString', coordinates: circle.coordinates }, lineStyle(arrival));
}
