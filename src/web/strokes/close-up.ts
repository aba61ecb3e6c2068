// The ground around a stroke, where each measurement is a straight line and the residuals can be seen.
import * as Plot from '@observablehq/plot';
import type { Stroke } from '../../model/records.js';
import { RAD_PER_DEG } from '../../model/units.js';
import { COLOURS } from '../../report/palette.js';
import { sheet } from '../dom.js';
import { lineOfPosition, type Inspection, type Offset } from './inspection.js';
import { lineStyle, measurementsOf } from './lines.js';

const MARGINS = { marginLeft: 56, marginRight: 22, marginTop: 26, marginBottom: 38 };
const ELLIPSE_POINTS = 72;

/** Shows `reachM` to the north and the south of the stroke, at the same scale in both directions. */
export function drawCloseUp({ stroke, reports }: Inspection, reachM: number, widthPx: number): Element {
  const innerWidth = widthPx - MARGINS.marginLeft - MARGINS.marginRight;
  const innerHeight = Math.min(innerWidth, 320);
  const [unit, unitM] = reachM > 2000 ? ['km', 1000] : ['m', 1];
  const axis = (name: string, halfM: number): Plot.ScaleOptions => ({
    label: `${name} of the stroke (${unit})`,
    domain: [-halfM / unitM, halfM / unitM],
    transform: (metres: number) => metres / unitM,
    ticks: 4,
    grid: true,
  });
  const lines = measurementsOf(reports).filter(({ miss }) => Number.isFinite(miss));
  return sheet.plot(`Close-up of stroke ${stroke.id} with its 50 % ellipse`, {
    ...MARGINS,
    width: widthPx,
    height: innerHeight + MARGINS.marginTop + MARGINS.marginBottom,
    x: axis('East', (reachM * innerWidth) / innerHeight),
    y: axis('North', reachM),
    marks: [
      Plot.line(ellipse(stroke), {
        fill: COLOURS.ink,
        fillOpacity: 0.12,
        stroke: COLOURS.ink,
        clip: true,
        className: 'ellipse',
      }),
      lines.map((line) => Plot.line(lineOfPosition(line, 3 * reachM), { ...lineStyle(line), clip: true })),
      Plot.dot([[0, 0]], { r: 3.5, fill: COLOURS.ink }),
      Plot.frame({ stroke: COLOURS.border }),
    ],
  });
}

function ellipse({ semiMajorM = 0, semiMinorM = 0, ellipseDeg = 0 }: Stroke): Offset[] {
  const [east, north] = [Math.sin(ellipseDeg * RAD_PER_DEG), Math.cos(ellipseDeg * RAD_PER_DEG)];
  return Array.from({ length: ELLIPSE_POINTS + 1 }, (_, i) => {
    const turn = (2 * Math.PI * i) / ELLIPSE_POINTS;
    const [along, across] = [semiMajorM * Math.cos(turn), semiMinorM * Math.sin(turn)];
    return [along * east + across * north, along * north - across * east];
  });
}
