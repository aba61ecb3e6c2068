// Paints strokes on a canvas: a few as dots, and many as the cells of an image, which takes far less time.
import { COLOURS } from '../../report/palette.js';
import type { Colouring } from './colouring.js';
import { pixelOf, type Placement, type Points } from './points.js';

const MAX_DOTS = 4000;
/** The opacity of a cell with one stroke. It grows with the logarithm of the count, so that storms stand out. */
const LEAST_OPACITY = 0.4;

interface Scene {
  readonly points: Points;
  readonly placement: Placement;
  readonly colouring: Colouring;
}

const rgbOf = (hex: string): number[] => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));

/** The canvas covers the frame. */
export function paintStrokes(canvas: HTMLCanvasElement, scene: Scene, shown: Uint32Array): void {
  const { left, top, right, bottom } = scene.placement.frame;
  Object.assign(canvas.style, { width: `${right - left}px`, height: `${bottom - top}px` });
  // Setting the size also clears the canvas and its transform.
  canvas.width = Math.round((right - left) * devicePixelRatio);
  canvas.height = Math.round((bottom - top) * devicePixelRatio);
  const context = canvas.getContext('2d')!;
  context.scale(devicePixelRatio, devicePixelRatio);
  context.translate(-left, -top);
  (shown.length > MAX_DOTS ? paintCells : paintDots)(context, scene, shown);
}

function paintDots(
  context: CanvasRenderingContext2D,
  { points, placement, colouring }: Scene,
  shown: Uint32Array,
): void {
  const { classes, colours } = colouring;
  const { left, right } = placement.frame;
  const radius = Math.min(3.5, Math.max(1.3, (right - left) / 8 / Math.sqrt(shown.length)));
  context.strokeStyle = COLOURS.muted;
  // As in the report, the worst fits go on top and are larger.
  for (const k of shown.toSorted((a, b) => classes[a] - classes[b])) {
    const colour = classes[k];
    context.beginPath();
    context.arc(...pixelOf(points, placement, k), colour < 2 ? radius : 1.4 * radius, 0, 2 * Math.PI);
    if (colour < 0) {
      context.stroke();
      continue;
    }
    context.fillStyle = colours[colour];
    context.fill();
  }
}

/** A cell has the colour of its last stroke. That of its worst would make every busy place look bad. */
function paintCells(
  context: CanvasRenderingContext2D,
  { points, placement, colouring }: Scene,
  shown: Uint32Array,
): void {
  const { x, y } = points;
  const palette = [COLOURS.muted, ...colouring.colours].map(rgbOf);
  const { left, top, right, bottom } = placement.frame;
  const cellPx = 4 * shown.length < (right - left) * (bottom - top) ? 2 : 1;
  const [columns, rows] = [right - left, bottom - top].map((px) => Math.floor(px / cellPx) + 1);
  const [originX, originY] = [(placement.originPx[0] - left) / cellPx, (placement.originPx[1] - top) / cellPx];
  const cellsPerM = 1 / (cellPx * placement.metresPerPx);
  const [counts, classes] = [new Uint32Array(columns * rows), new Int8Array(columns * rows)];
  let most = 2;
  for (let i = 0; i < shown.length; i++) {
    const k = shown[i];
    const cell = ((originY + y[k] * cellsPerM) | 0) * columns + ((originX + x[k] * cellsPerM) | 0);
    classes[cell] = colouring.classes[k];
    if (++counts[cell] > most) most = counts[cell];
  }
  const image = new ImageData(columns, rows);
  const { data } = image;
  const opacityPerLog = (1 - LEAST_OPACITY) / Math.log(most);
  for (let cell = 0; cell < counts.length; cell++) {
    if (counts[cell] === 0) continue;
    const rgb = palette[classes[cell] + 1];
    for (let channel = 0; channel < 3; channel++) data[4 * cell + channel] = rgb[channel];
    data[4 * cell + 3] = 255 * (LEAST_OPACITY + opacityPerLog * Math.log(counts[cell]));
  }
  const cells = new OffscreenCanvas(columns, rows);
  cells.getContext('2d')!.putImageData(image, 0, 0);
  context.imageSmoothingEnabled = false;
  context.drawImage(cells, left, top, columns * cellPx, rows * cellPx);
}
