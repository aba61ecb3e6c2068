import { geoAzimuthalEquidistant, geoCentroid, type GeoProjection, type GeoStream } from 'd3-geo';
import { quantile } from '../../math/statistics.js';
import type { Position } from '../../model/sensor.js';

export const MEAN_EARTH_RADIUS_M = 6_371_000;

/** Room for the labels of the parallels and the meridians, and for the scale. */
export const MARGIN = { left: 18, right: 1, top: 1, bottom: 40 } as const;

/** The core of the strokes lies between these quantiles. Those beyond it by over half its length lie apart. */
const CORE = [0.1, 0.9];
/** Of the rest, this fraction is left out at each end. */
const STRAY_SHARE = 0.02;
/** Keeps sensors and their names off the frame. */
const PADDING = 0.08;
/** The smallest extent of a view, so that sensors at one place still get a map. */
const LEAST_SPAN_M = 1000;
/** Coasts are drawn no finer than this, which bounds the file's size at any scale. */
const DETAIL_PX = 1.5;

export type Pixel = [x: number, y: number];

/** Multiplies a view's pixels by `k`, and then shifts them by `x` and `y`. */
export interface Zoom {
  readonly k: number;
  readonly x: number;
  readonly y: number;
}

/**
 * The area and projection of a map. It is centred on the network, so the antimeridian and the poles need no special
 * case.
 */
export interface MapView {
  readonly widthPx: number;
  readonly heightPx: number;
  readonly frame: { readonly left: number; readonly top: number; readonly right: number; readonly bottom: number };
  readonly middle: Position;
  /** Near the middle. */
  readonly metresPerPx: number;
  /** For Plot: projects, clips to the frame, and drops detail too fine to see. */
  readonly projection: { stream(sink: GeoStream): GeoStream };
  toPixel(place: Position): Pixel;
  /** Undefined for a pixel that is not on the earth. */
  toPlace(pixel: Pixel): Position | undefined;
  shows(place: Position): boolean;
}

/** A view of all of `sensors` and the main body of `strokes`. `aspect` is its height over its width. */
export function fitView(
  widthPx: number,
  aspect: number,
  sensors: readonly Position[],
  strokes: readonly Position[] = [],
  zoom: Zoom = { k: 1, x: 0, y: 0 },
): MapView {
  const [lon, lat] = geoCentroid({ type: 'MultiPoint', coordinates: sensors.map(lonLat) });
  const projection = geoAzimuthalEquidistant()
    .rotate([-lon || 0, -lat || 0])
    .scale(MEAN_EARTH_RADIUS_M)
    .translate([0, 0]);
  const inMetres = (places: readonly Position[]): Pixel[] => places.map((place) => project(projection, place));
  const [x, y] = [0, 1].map((axis) => span(inMetres(sensors), inMetres(strokes), axis));

  const innerWidth = widthPx - MARGIN.left - MARGIN.right;
  const innerHeight = Math.round(innerWidth * aspect);
  const metresPerPx = Math.max(x.size / innerWidth, y.size / innerHeight) / zoom.k;
  const { left, top } = MARGIN;
  const [right, bottom] = [left + innerWidth, top + innerHeight];
  projection
    .scale(MEAN_EARTH_RADIUS_M / metresPerPx)
    .translate([
      zoom.x + (zoom.k * (left + right)) / 2 - x.middle / metresPerPx,
      zoom.y + (zoom.k * (top + bottom)) / 2 - y.middle / metresPerPx,
    ])
    .clipExtent([
      [left, top],
      [right, bottom],
    ]);

  return {
    widthPx,
    heightPx: bottom + MARGIN.bottom,
    frame: { left, top, right, bottom },
    middle: unproject(projection, [(left + right) / 2, (top + bottom) / 2]) ?? { lat, lon },
    metresPerPx,
    projection: { stream: (sink) => projection.stream(thinned(sink)) },
    toPixel: (place) => project(projection, place),
    toPlace: (pixel) => unproject(projection, pixel),
    shows(place) {
      const [px, py] = project(projection, place);
      return px >= left && px <= right && py >= top && py <= bottom;
    },
  };
}

/** A value at the middle of each cell of a grid over the frame, row by row from the top. NaN off the earth. */
export function sampleView(
  view: MapView,
  columns: number,
  rows: number,
  valueAt: (place: Position) => number,
): Float64Array {
  const { left, top, right, bottom } = view.frame;
  return Float64Array.from({ length: columns * rows }, (_, i) => {
    const x = left + (((i % columns) + 0.5) * (right - left)) / columns;
    const place = view.toPlace([x, top + ((Math.floor(i / columns) + 0.5) * (bottom - top)) / rows]);
    return place ? valueAt(place) : NaN;
  });
}

export function lonLat({ lon, lat }: Position): [number, number] {
  return [lon, lat];
}

function project(projection: GeoProjection, place: Position): Pixel {
  return projection(lonLat(place)) ?? [NaN, NaN];
}

function unproject(projection: GeoProjection, [x, y]: Pixel): Position | undefined {
  const [centreX, centreY] = projection.translate();
  const place = Math.hypot(x - centreX, y - centreY) < Math.PI * projection.scale() && projection.invert?.([x, y]);
  return place ? { lon: place[0], lat: place[1] } : undefined;
}

/** The extent of the main body of the values, so that far storms and stray positions do not squeeze it. */
function mainExtent(values: readonly number[]): [number, number] {
  const finite = values.filter(Number.isFinite);
  const [low, high] = CORE.map((fraction) => quantile(finite, fraction));
  const within = finite.filter((value) => Math.max(low - value, value - high) <= (high - low) / 2);
  return [quantile(within, STRAY_SHARE), quantile(within, 1 - STRAY_SHARE)];
}

function span(all: readonly Pixel[], most: readonly Pixel[], axis: number): { middle: number; size: number } {
  const kept = [...all.map((point) => point[axis]), ...mainExtent(most.map((point) => point[axis]))];
  const ends = Float64Array.from(kept.filter(Number.isFinite)).sort();
  const [low, high] = [ends.at(0) ?? 0, ends.at(-1) ?? 0];
  return { middle: (low + high) / 2, size: Math.max(high - low, LEAST_SPAN_M) * (1 + 2 * PADDING) };
}

/** Simplifies lines: drops points that are close together, and whole shapes that are too small to see. */
function thinned(sink: GeoStream): GeoStream {
  let line: Pixel[] | undefined;
  return {
    point(x, y) {
      const last = line?.at(-1);
      if (!line) sink.point(x, y);
      else if (!last || Math.hypot(x - last[0], y - last[1]) >= DETAIL_PX) line.push([x, y]);
    },
    lineStart: () => void (line = []),
    lineEnd() {
      if (line && line.length > 1) {
        sink.lineStart();
        for (const [x, y] of line) sink.point(x, y);
        sink.lineEnd();
      }
      line = undefined;
    },
    polygonStart: () => sink.polygonStart(),
    polygonEnd: () => sink.polygonEnd(),
  };
}
