import { hullTest } from '../evaluate/hull.js';
import { median, range, sum } from '../math/statistics.js';
import type { Position } from '../model/sensor.js';
import { RAD_PER_DEG } from '../model/units.js';
import type { Coverage, CoverageValues } from './coverage.js';

/** Over the points of the grid that lie inside the network, which is the convex hull of all its sensors. */
export interface CoverageSummary {
  /** The mean over the area, and the least. */
  readonly detection: number;
  readonly leastDetection: number;
  /** That of the median point. */
  readonly medianErrorM: number;
}

/** Undefined if no point lies inside. `values` may be the coverage's `full`. */
export function summariseCoverage(
  sensors: readonly Position[],
  coverage: Coverage,
  { detection, medianErrorM }: CoverageValues = coverage,
): CoverageSummary | undefined {
  const { lat, lon } = coverage;
  const isInside = hullTest(sensors);
  const inside = range(lat.length).filter((i) => isInside(lat[i], lon[i]));
  if (inside.length === 0) return undefined;
  const areas = inside.map((i) => Math.cos(lat[i] * RAD_PER_DEG));
  return {
    detection: sum(inside.map((i, n) => detection[i] * areas[n])) / sum(areas),
    leastDetection: inside.reduce((least, i) => Math.min(least, detection[i]), 1),
    medianErrorM: median(inside.map((i) => medianErrorM[i]).filter(Number.isFinite)),
  };
}
