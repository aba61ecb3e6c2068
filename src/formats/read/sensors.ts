import { SfericError } from '../../model/errors.js';
import { MAX_SENSORS } from '../../model/limits.js';
import { sensorProblem, type Position, type Sensor } from '../../model/sensor.js';
import { textOf, type Spelling } from '../cells/cell.js';
import { readCoordinate, readHeight, readNumber } from '../cells/numbers.js';
import { SENSORS, type Cells } from './columns.js';
import { named, type Input } from './input.js';
import type { ReadOptions } from '../options.js';
import { FileProblem, RowProblem, shown } from './problems.js';
import { readList } from './read-table.js';

/** NaN where the row has no latitude or longitude. */
export function positionOf(cells: Cells, spelling: Spelling): Position {
  const [lat, lon] = [readCoordinate(cells.lat, 'latitude'), readCoordinate(cells.lon, 'longitude')];
  const heightM = readHeight(cells.height, spelling);
  return Number.isNaN(heightM) ? { lat, lon } : { lat, lon, heightM };
}

export function sensorOf(cells: Cells, spelling: Spelling): Sensor {
  const sigmaAngleDeg = readNumber(cells.sigmaAngle, 'sigma_angle_deg');
  const sigmaTimeUs = readNumber(cells.sigmaTime, 'sigma_time_us');
  const sensor = {
    id: textOf(cells.sensor),
    ...positionOf(cells, spelling),
    ...(!Number.isNaN(sigmaAngleDeg) && { sigmaAngleDeg }),
    ...(!Number.isNaN(sigmaTimeUs) && { sigmaTimeUs }),
  };
  const problem = sensorProblem(sensor);
  if (problem) throw new RowProblem(`sensor ${shown(sensor.id)}: ${problem}`);
  return sensor;
}

export const tooManySensors = (): FileProblem =>
  new FileProblem(`there are more sensors than the limit of ${MAX_SENSORS}; split the network`);

/** Reads a network from CSV, NDJSON or Parquet. */
export async function readSensors(input: Input, readOptions: ReadOptions = {}): Promise<Sensor[]> {
  const options = named(input, readOptions);
  let count = 0;
  const sensors = await readList(input, SENSORS, options, 'sensor', (cells, spelling) => {
    if (++count > MAX_SENSORS) throw tooManySensors();
    return sensorOf(cells, spelling);
  });
  if (sensors.length === 0) throw new SfericError('the file lists no sensors; add a row for each', options);
  return sensors;
}
