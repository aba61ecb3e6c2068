import { hullTest } from '../evaluate/hull.js';
import { median, range, sum } from '../math/statistics.js';
import type { Position, Sensor } from '../model/sensor.js';
import { RAD_PER_DEG } from '../model/units.js';
import type { Coverage, CoverageValues } from './coverage.js';

/** Over the points of the grid that lie in the coverage's `area`. */
export interface CoverageSummary {
  /** The mean over the area, and the least. */
  readonly detection: number;
  readonly leastDetection: number;
  /** That of the median point. */
  readonly medianErrorM: number;
}

/** Undefined if no point lies inside. `values` may be the coverage's `full`. */
export function summariseCoverage(
  sensors: readonly (Position & Partial<Pick<Sensor, 'id'>>)[],
  coverage: Coverage,
  { detection, medianErrorM }: CoverageValues = coverage,
): CoverageSummary | undefined {
  const { lat, lon, area } = coverage;
  const isInside = hullTest(sensors.filter(({ id }) => !area || id === undefined || area.includes(id)));
  const inside = range(lat.length).filter((i) => area === 'bounds' || isInside(lat[i], lon[i]));
  if (inside.length === 0) return undefined;
  const areas = inside.map((i) => Math.cos(lat[i] * RAD_PER_DEG));
  return {
    detection: sum(inside.map((i, n) => detection[i] * areas[n])) / sum(areas),
    leastDetection: inside.reduce((least, i) => Math.min(least, detection[i]), 1),
    medianErrorM: median(inside.map((i) => medianErrorM[i]).filter(Number.isFinite)),
  };
}

export const areaName = ({ area }: Coverage): string =>
  area === 'bounds' ? 'within the bounds' : 'inside the network';
