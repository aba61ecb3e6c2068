import { bakeDelayTables } from '../engine/delay-tables.js';
import { extraStretch } from '../engine/reference/delays.js';
import { ecefPointOf, measurePath } from '../geodesy/measure-path.js';
import { placeStations } from '../locate/changes.js';
import type { LocateOptions } from '../model/options.js';
import type { Position, Sensor } from '../model/sensor.js';
import { SPEED_OF_LIGHT } from '../model/units.js';

/**
 * Returns a function for the microseconds by which a calibration delays the path from a place to the sensor of an
 * index: the stretch and all that its map holds, as the engines apply them, but not the clock offset. A sensor stands at
 * its fitted position, and if it moved, at the first.
 */
export function pathDelays(listed: readonly Sensor[], options: LocateOptions): (s: number, place: Position) => number {
  const { calibration: { stretch = 0, stretchMap } = {}, elevation, speed = SPEED_OF_LIGHT } = options;
  const sensors = placeStations(listed, options.calibration).map(({ sensor }) => sensor);
  const tables = stretchMap && bakeDelayTables(stretchMap, sensors, elevation);
  const sites = sensors.map((sensor) => ecefPointOf(sensor, options));
  return (s, place) => {
    const byMap = tables ? extraStretch(tables, s, sites[s], ecefPointOf(place, options)) : 0;
    return (1e6 * (stretch + byMap) * measurePath(sensors[s], place, options).distanceM) / speed;
  };
}
