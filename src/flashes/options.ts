import type { CatalogueOptions } from '../catalogue/read/catalogue.js';
import { checkRange } from '../util/check-range.js';
import type { TaskOptions } from '../util/task.js';

/** The limits of a flash and of a strike point. */
export interface FlashLimits {
  /** How far a stroke may be from its flash's first stroke. */
  readonly maxDistanceM: number;
  /** How long after its flash's first stroke, and after the stroke before it, a stroke may come. */
  readonly maxDurationS: number;
  readonly maxIntervalS: number;
  /** Strokes this near share a strike point. Farther ones do if their error ellipses allow it. */
  readonly strikePointM: number;
}

export const DEFAULT_LIMITS: FlashLimits = {
  maxDistanceM: 10_000,
  maxDurationS: 1,
  maxIntervalS: 0.5,
  strikePointM: 300,
};

export interface FlashOptions extends Partial<FlashLimits>, CatalogueOptions, TaskOptions {}

export function limitsOf(options: Partial<FlashLimits>): FlashLimits {
  const limits = { ...DEFAULT_LIMITS };
  for (const name of Object.keys(limits) as (keyof FlashLimits)[]) {
    checkRange(name, options[name], 0);
    limits[name] = options[name] ?? limits[name];
  }
  return limits;
}

/** What a row of the output stands for. The default comes first. */
export const ROW_UNITS = ['stroke', 'flash'] as const;
export type RowUnit = (typeof ROW_UNITS)[number];
