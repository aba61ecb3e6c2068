// The ways to colour the strokes on the map.
import { reducedChi2, type StrokeBatch } from '../../model/strokes.js';
import { CLASS_KEYS, fitClassOf, fitKeys } from '../../report/map/strokes.js';
import { EVENT_CLASSES, FIT_CLASSES } from '../../report/palette.js';
import type { LegendEntry } from '../../report/parts.js';

export interface Colouring {
  /** From the bottom up. From the third on, dots are larger. */
  readonly colours: readonly string[];
  /** For each stroke, the index of its colour, or -1 for a grey ring. */
  readonly classes: Int8Array;
  readonly keys: readonly (LegendEntry | string | false)[];
}

export function colourByFit(strokes: StrokeBatch): Colouring {
  const classes = new Int8Array(strokes.count).map((_, k) => fitClassOf(reducedChi2(strokes, k)));
  return { colours: FIT_CLASSES.map(({ colour }) => colour), classes, keys: fitKeys(classes.includes(-1)) };
}

export function colourByClass({ cloud = new Float64Array() }: StrokeBatch): Colouring {
  const classes = Int8Array.from(cloud, (isCloud) => (isCloud === 1 ? 0 : isCloud === 0 ? 1 : -1));
  return { colours: [EVENT_CLASSES.cloud.colour, EVENT_CLASSES.ground.colour], classes, keys: CLASS_KEYS };
}
