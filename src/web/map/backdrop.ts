// The report's map, as two pictures that lie under and over the strokes. They take too long to draw for every frame of
// a gesture, so until it rests they are only stretched.
import type { ZoomTransform } from 'd3-zoom';
import type { Sensor } from '../../model/sensor.js';
import { drawMap } from '../../report/map/base.js';
import { sensorMarks } from '../../report/map/sensors.js';
import { MARGIN, type MapView } from '../../report/map/view.js';
import { COLOURS } from '../../report/palette.js';
import { counted } from '../../report/words.js';
import { el, sheet, show } from '../dom.js';

export interface Backdrop {
  readonly under: HTMLElement;
  readonly over: HTMLElement;
  readonly draw: (view: MapView, transform: ZoomTransform) => void;
  readonly stretch: (transform: ZoomTransform) => void;
}

const FRAME = `inset(${MARGIN.top}px ${MARGIN.right}px ${MARGIN.bottom}px ${MARGIN.left}px)`;

export function createBackdrop(sensors: readonly Sensor[]): Backdrop {
  const [under, over] = [el('div'), el('div', { class: 'over' })];
  let drawn: ZoomTransform | undefined;
  return {
    under,
    over,
    draw(view, transform) {
      drawn = transform;
      const { widthPx: width, heightPx: height, projection } = view;
      const margins = {
        marginLeft: MARGIN.left,
        marginRight: MARGIN.right,
        marginTop: MARGIN.top,
        marginBottom: MARGIN.bottom,
      };
      const marks = [sensorMarks(view, sensors, new Set())];
      show(under, drawMap(sheet, 'Coasts, borders and a scale', view, { over: undefined }));
      show(over, sheet.plot(counted(sensors.length, 'sensor'), { width, height, ...margins, projection, marks }));
      under.style.cssText = over.style.cssText = '';
    },
    stretch({ k, x, y }) {
      if (!drawn || (k === drawn.k && x === drawn.x && y === drawn.y)) return;
      const scale = k / drawn.k;
      const transform = `translate(${x - scale * drawn.x}px, ${y - scale * drawn.y}px) scale(${scale})`;
      under.style.background = COLOURS.noData;
      for (const layer of [under, over]) {
        layer.style.clipPath = FRAME;
        Object.assign((layer.firstChild as SVGElement).style, { transform, clipPath: FRAME });
      }
    },
  };
}
