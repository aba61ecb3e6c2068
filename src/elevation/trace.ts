// Sweeps the rays of every sensor once, so that fitting and locating only look the relief up.
import { chordsOf, polarLayout, rayOf } from '../engine/polar.js';
import { ELLIPSOIDS } from '../geodesy/earth.js';
import { ecefPointOf } from '../geodesy/measure-path.js';
import type { Elevation } from '../model/elevation.js';
import { SfericError } from '../model/errors.js';
import type { Sensor } from '../model/sensor.js';
import { checksumOf, heightAt, type HeightGrid } from './heights.js';
import { RaySweep, STEP_M } from './profile.js';

/** Beyond this, little is left of the ground wave. */
const REACH_M = 1e6;
/** At 200 km from a sensor, this puts the columns 2 km apart and the rays 1 km. */
const COLUMNS = 448;
const NAMED_SENSORS = 5;

export interface TraceOptions {
  /** The name of the heights, for messages. */
  readonly file?: string;
  readonly onWarning?: (message: string) => void;
}

/** Makes the `elevation` option for a network. It serves any of these sensors, in any order. */
export function traceElevation(grid: HeightGrid, sensors: readonly Sensor[], options: TraceOptions = {}): Elevation {
  checkCover(grid, sensors, options);
  const layout = polarLayout(sensors.length, COLUMNS, REACH_M);
  const { rows, columns } = layout;
  const diameterM = 2 * ELLIPSOIDS.sphere.a;
  const samples = chordsOf(layout).map((chordM) => (diameterM * Math.asin(chordM / diameterM)) / STEP_M);
  const sweep = new RaySweep(grid, STEP_M, Math.floor(samples[columns - 1]) + 1);
  const [tautM, groundM] = [0, 1].map(() => new Uint16Array(sensors.length * rows * columns));
  const store = (table: Uint16Array, first: number, lengthsM: Float64Array): void => {
    for (let j = 0; j < columns; j++) {
      const i = samples[j] | 0;
      table[first + j] = Math.min(lengthsM[i] + (samples[j] - i) * (lengthsM[i + 1] - lengthsM[i]) + 0.5, 0xffff);
    }
  };
  sensors.forEach((sensor, s) => {
    const site = ecefPointOf(sensor);
    for (let row = 0; row < rows; row++) {
      sweep.run(site, ...rayOf(layout, row));
      store(tautM, (s * rows + row) * columns, sweep.tautM);
      store(groundM, (s * rows + row) * columns, sweep.groundM);
    }
  });
  const places = sensors.map(({ id, lat, lon }) => ({ id, lat, lon }));
  return { ...layout, checksum: checksumOf(grid), sensors: places, tautM, groundM };
}

function checkCover(grid: HeightGrid, sensors: readonly Sensor[], { file, onWarning }: TraceOptions): void {
  const outside = sensors.filter(({ lat, lon }) => Number.isNaN(heightAt(grid, lat, lon)));
  const { northLat, westLon } = grid;
  const [south, east] = [northLat - (grid.rows - 1) * grid.latStepDeg, westLon + (grid.columns - 1) * grid.lonStepDeg];
  const span = (from: number, to: number): string => `${from.toFixed(2)} to ${to.toFixed(2)}`;
  const remedy = `it spans latitudes ${span(south, northLat)} and longitudes ${span(westLon, east)}; give heights of the whole network`;
  if (outside.length === sensors.length)
    throw new SfericError(`no sensor has a height in the file: ${remedy}`, { file });
  if (outside.length === 0) return;
  const names = outside.slice(0, NAMED_SENSORS).map(({ id }) => `"${id}"`);
  const more = outside.length > names.length ? ` and ${outside.length - names.length} more` : '';
  onWarning?.(
    `${file ?? 'the grid'} has no height at ${names.join(', ')}${more}, so the ground there counts as level: ${remedy}`,
  );
}
