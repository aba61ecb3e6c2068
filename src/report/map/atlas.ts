// Natural Earth's land and borders at 1:50 million, cut to a view.
import { geoDistance } from 'd3-geo';
import type { MultiLineString, MultiPolygon, Position as Point } from 'geojson';
import { feature, mesh } from 'topojson-client';
import type { GeometryCollection, Topology } from 'topojson-specification';
import naturalEarth from 'world-atlas/countries-50m.json' with { type: 'json' };
import { RAD_PER_DEG } from '../../model/units.js';
import { lonLat, MEAN_EARTH_RADIUS_M, type MapView } from './view.js';

/** A shape, and a circle that holds it. */
interface Piece<Shape> {
  readonly shape: Shape;
  readonly centre: [number, number];
  readonly radiusRad: number;
}

function pieceOf<Shape>(shape: Shape, outline: readonly Point[]): Piece<Shape> {
  const [lon, lat] = outline[0];
  // An upper bound on the distance: the route along a parallel and then a meridian is never shorter than the direct
  // one.
  const radiusDeg = outline.reduce((most, [x, y]) => Math.max(most, Math.abs(x - lon) + Math.abs(y - lat)), 0);
  return { shape, centre: [lon, lat], radiusRad: radiusDeg * RAD_PER_DEG };
}

const ATLAS = naturalEarth as unknown as Topology<Record<'land' | 'countries', GeometryCollection>>;
const LAND = feature(ATLAS, ATLAS.objects.land)
  .features.flatMap(({ geometry }) => (geometry as MultiPolygon).coordinates)
  .map((rings) => pieceOf(rings, rings[0]));
const BORDERS = mesh(ATLAS, ATLAS.objects.countries).coordinates.map((line) => pieceOf(line, line));

/** The land and borders near the view. Selecting them first saves projecting shapes that would be clipped away. */
export function atlasAround(view: MapView): { land: MultiPolygon; borders: MultiLineString } {
  const reachRad = (Math.hypot(view.widthPx, view.heightPx) * view.metresPerPx) / 2 / MEAN_EARTH_RADIUS_M;
  const near = <Shape>(pieces: readonly Piece<Shape>[]): Shape[] =>
    pieces
      .filter(({ centre, radiusRad }) => geoDistance(centre, lonLat(view.middle)) <= reachRad + radiusRad)
      .map(({ shape }) => shape);
  return {
    land: { type: 'MultiPolygon', coordinates: near(LAND) },
    borders: { type: 'MultiLineString', coordinates: near(BORDERS) },
  };
}
