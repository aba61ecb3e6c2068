// The located strokes on a plane. They are projected once, so that a redraw only scales and shifts them.
import type { TimeSpan } from '../../model/options.js';
import type { Position } from '../../model/sensor.js';
import { hasPosition, type StrokeBatch } from '../../model/strokes.js';
import { NS_PER_S } from '../../model/units.js';
import type { MapView, Pixel } from '../../report/map/view.js';

/** One entry for each stroke. */
export interface Points {
  /** Metres to the right of and below the middle of the unzoomed map. NaN without a position. */
  readonly x: Float64Array;
  readonly y: Float64Array;
}

/** Where the points' origin lies in the frame, and the scale. */
export interface Placement {
  readonly originPx: Pixel;
  readonly metresPerPx: number;
  readonly frame: MapView['frame'];
}

export const middleOf = ({ left, top, right, bottom }: MapView['frame']): Pixel => [
  (left + right) / 2,
  (top + bottom) / 2,
];

/** The impact time, or failing that the time of a report, since a stroke may be located by its bearings alone. */
export function timesOf({ count, timeNs, reports }: StrokeBatch): Float64Array {
  return new Float64Array(count).map((_, k) => {
    let ns = timeNs[k];
    for (let i = reports.start[k]; Number.isNaN(ns) && i < reports.start[k + 1]; i++) ns = reports.timeNs[i];
    return reports.epochS[k] + ns / NS_PER_S;
  });
}

/** Without a period, every stroke counts. With one, a stroke needs a time. */
export const isWithin = (period: TimeSpan | undefined, timeS: number): boolean =>
  !period || (timeS >= period.fromS && timeS < period.toS);

/** At most `most` of the located strokes, spread evenly over the input. */
export function sampleOf(strokes: StrokeBatch, most: number): Position[] {
  const step = Math.ceil(strokes.status.filter(hasPosition).length / most);
  const sample = [];
  for (let k = 0, seen = 0; k < strokes.count; k++) {
    if (!hasPosition(strokes.status[k]) || seen++ % step !== 0) continue;
    sample.push({ lat: strokes.lat[k], lon: strokes.lon[k] });
  }
  return sample;
}

export function projectStrokes(strokes: StrokeBatch, view: MapView): Points {
  const { count, lat, lon, status } = strokes;
  const [x, y] = [0, 1].map(() => new Float64Array(count).fill(NaN));
  const [middleX, middleY] = middleOf(view.frame);
  for (let k = 0; k < count; k++) {
    if (!hasPosition(status[k])) continue;
    const pixel = view.toPixel({ lat: lat[k], lon: lon[k] });
    x[k] = (pixel[0] - middleX) * view.metresPerPx;
    y[k] = (pixel[1] - middleY) * view.metresPerPx;
  }
  return { x, y };
}

export function pixelOf({ x, y }: Points, { originPx, metresPerPx }: Placement, k: number): Pixel {
  return [originPx[0] + x[k] / metresPerPx, originPx[1] + y[k] / metresPerPx];
}

/** The wanted strokes in the frame. They are written to the start of `room`. */
export function strokesInView(
  { x, y }: Points,
  { originPx, metresPerPx, frame }: Placement,
  wanted: Uint8Array,
  room: Uint32Array,
): Uint32Array {
  const [left, right] = [frame.left, frame.right].map((px) => (px - originPx[0]) * metresPerPx);
  const [top, bottom] = [frame.top, frame.bottom].map((px) => (px - originPx[1]) * metresPerPx);
  let count = 0;
  for (let k = 0; k < x.length; k++) {
    if (x[k] >= left && x[k] < right && y[k] >= top && y[k] < bottom && wanted[k]) room[count++] = k;
  }
  return room.subarray(0, count);
}

/** Undefined if `among` is empty. */
export function nearestTo(
  [px, py]: Pixel,
  { x, y }: Points,
  placement: Placement,
  among: Uint32Array,
): number | undefined {
  const [atX, atY] = [px, py].map((at, axis) => (at - placement.originPx[axis]) * placement.metresPerPx);
  let nearest: number | undefined;
  let least = Infinity;
  for (const k of among) {
    const squared = (x[k] - atX) ** 2 + (y[k] - atY) ** 2;
    if (squared < least) [nearest, least] = [k, squared];
  }
  return nearest;
}
