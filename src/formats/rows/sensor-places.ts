// Holds the positions that rows of reports carry against the sensors file.
import type { Position } from '../../model/sensor.js';
import { RAD_PER_DEG, wrap180 } from '../../model/units.js';
import { FileProblem, shown } from '../read/problems.js';
import type { Rows } from './rows.js';

export const M_PER_DEG = 111_200;

/** Good for nearby places. */
export function roughDistanceM(a: Position, b: Position): number {
  return M_PER_DEG * Math.hypot(a.lat - b.lat, wrap180(a.lon - b.lon) * Math.cos(a.lat * RAD_PER_DEG));
}

export interface PlaceCheck {
  /** By the sensors' indices. */
  readonly places: readonly Position[];
  readonly toleranceM: number;
  readonly flagToIgnore: string;
}

/** The first row that puts its sensor elsewhere than the network does, once the rows have their periods. */
export function misplacedRow(
  { count, line, sensor, optional: { sensorLat, sensorLon } }: Rows,
  { places, toleranceM, flagToIgnore }: PlaceCheck,
  sensorIds: readonly string[],
): { line: number; problem: FileProblem } | undefined {
  for (let i = 0; sensorLat && sensorLon && i < count; i++) {
    const offM = roughDistanceM(places[sensor[i]], { lat: sensorLat[i], lon: sensorLon[i] });
    // A receiver with no fix writes zeros.
    if (!(offM > toleranceM) || (sensorLat[i] === 0 && sensorLon[i] === 0)) continue;
    const off = offM < 2000 ? `${Math.round(offM)} m` : `${Math.round(offM / 1000)} km`;
    const cause = `the row puts sensor ${shown(sensorIds[sensor[i]])} ${off} from its place in the sensors file`;
    const remedy =
      'correct that file, where a sensor that moves has a row for each place, with from and to, or an id for each';
    return {
      line: line[i],
      problem: new FileProblem(`${cause}; ${remedy}; if that file is right, give ${flagToIgnore}`),
    };
  }
  return undefined;
}
