import { coverage, type CoverageOptions } from '../../src/coverage/index.js';
import type { Position, Sensor } from '../../src/index.js';

/** The median error that `coverage` predicts at the nearest point of a grid, for each place. */
export async function predictedErrorsM(
  sensors: readonly Sensor[],
  places: readonly Position[],
  options: CoverageOptions,
): Promise<number[]> {
  const { grid, medianErrorM } = await coverage(sensors, { ...options, stepDeg: 0.25 });
  const nearest = (deg: number, count: number): number =>
    Math.min(Math.max(Math.round(deg / grid.stepDeg), 0), count - 1);
  return places.map(
    ({ lat, lon }) =>
      medianErrorM[nearest(lat - grid.south, grid.rows) * grid.columns + nearest(lon - grid.west, grid.columns)],
  );
}
