import type { StretchMap } from '../model/calibration.js';
import type { Sensor } from '../model/sensor.js';
import type { DelayTables } from './network.js';

export function bakeDelayTables(map: StretchMap, sensors: readonly Sensor[]): DelayTables {
  throw new Error(`no tables for ${map.columns} columns and ${sensors.length} sensors`);
}
