import { SfericError } from '../model/errors.js';
import { OPTIONAL_COLUMNS } from '../model/reports/columns.js';
import type { RawBatch } from '../model/reports/reports.js';
import type { Sensor } from '../model/sensor.js';
import { NS_PER_S } from '../model/units.js';

export function timelessReport(id: string): SfericError {
  return new SfericError(
    `a report of sensor "${id}" has no valid time; raw reports are grouped by their times, so each needs one`,
  );
}

export function checkRaw(batch: RawBatch, sensors: readonly Sensor[]): void {
  const { count, sensor, epochS, timeNs, bearingDeg } = batch;
  if ('start' in batch)
    throw new SfericError('these reports are grouped into strokes already; locate them as they are');
  if (![sensor, epochS, timeNs, bearingDeg].every((column) => column?.length >= count)) {
    throw new SfericError(
      'not a batch of raw reports: it needs a count, and sensor, epochS, timeNs and bearingDeg of that length',
    );
  }
  for (const { name } of OPTIONAL_COLUMNS) {
    const length = batch[name]?.length ?? count;
    if (length < count) throw new SfericError(`the batch's ${name} has ${length} entries and needs ${count}`);
  }
  for (let i = 0; i < count; i++) {
    if (sensor[i] >= sensors.length) {
      throw new SfericError(`sensor index ${sensor[i]} is not among the ${sensors.length} sensors`);
    }
    if (!(Number.isInteger(epochS[i]) && timeNs[i] >= 0 && timeNs[i] < NS_PER_S)) {
      throw timelessReport(sensors[sensor[i]].id);
    }
  }
}
