// Shaded relief, to lay over a map's colours. It is a bitmap, since its outlines would be megabytes.
import * as Plot from '@observablehq/plot';
import { heightAt, type HeightGrid } from '../../elevation/heights.js';
import { quantile } from '../../math/statistics.js';
import { sampleView, type MapView } from './view.js';

const CELL_PX = 1.6;
const SHADES = 16;
/** The darkest shade, out of 255. The colours below must still be told apart. */
const DARKEST = 150;
/** Slopes beyond this quantile get the darkest shade, unless they are under `LEAST_SLOPE`: a plain must look flat. */
const STEEP_QUANTILE = 0.98;
const LEAST_SLOPE = 0.01;

/** Darkens the slopes that face away from a light in the north-west. Ground without heights stays as it is. */
export function reliefMark(view: MapView, heights: HeightGrid | undefined): Plot.Markish {
  if (!heights) return undefined;
  const { left, top, right, bottom } = view.frame;
  const [width, height] = [right - left, bottom - top];
  const [columns, rows] = [width, height].map((px) => Math.round(px / CELL_PX));
  const heightsM = sampleView(view, columns, rows, ({ lat, lon }) => heightAt(heights, lat, lon));
  const falls = heightsM.map(
    (heightM, i) => (i % columns > 0 && Math.max(heightsM[i - columns - 1] - heightM, 0)) || 0,
  );
  const steepM = Math.max(quantile(falls, STEEP_QUANTILE), LEAST_SLOPE * CELL_PX * view.metresPerPx);
  const shades = falls.map((fallM) => Math.round((SHADES - 1) * Math.min(fallM / steepM, 1)));
  return Plot.image([0], {
    ...{ src: bitmapUrl(columns, rows, shades), width, height, frameAnchor: 'middle', preserveAspectRatio: 'none' },
    mixBlendMode: 'multiply',
    className: 'relief',
  });
}

/** A BMP file of 4 bits a pixel, which every browser reads and which needs no compressor. */
function bitmapUrl(columns: number, rows: number, shades: ArrayLike<number>): string {
  const rowBytes = 4 * Math.ceil(columns / 8);
  const pixelsAt = 54 + 4 * SHADES;
  const bytes = new Uint8Array(pixelsAt + rows * rowBytes);
  // After "BM": the file's size, a reserved word, the pixels' offset, the header's size, the picture's, and then one
  // plane with 4 bits. A negative height puts the top row first.
  const header = [bytes.length, 0, pixelsAt, 40, columns, -rows, 0x4_0001];
  bytes.set([0x42, 0x4d]);
  header.forEach((value, i) => new DataView(bytes.buffer).setInt32(2 + 4 * i, value, true));
  for (let shade = 0; shade < SHADES; shade++) {
    bytes.fill(255 - ((255 - DARKEST) * shade) / (SHADES - 1), 54 + 4 * shade, 57 + 4 * shade);
  }
  for (let i = 0; i < shades.length; i++) {
    const column = i % columns;
    bytes[pixelsAt + Math.floor(i / columns) * rowBytes + (column >> 1)] |= shades[i] << (column % 2 ? 0 : 4);
  }
  return `data:image/bmp;base64,${btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''))}`;
}
