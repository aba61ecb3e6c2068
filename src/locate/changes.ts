import { calibrationOf, type Calibration } from '../model/calibration/calibration.js';
import { SfericError } from '../model/errors.js';
import type { ReportBatch } from '../model/reports/reports.js';
import type { Sensor } from '../model/sensor.js';
import { parseTime } from '../model/time.js';
import { NS_PER_S } from '../model/units.js';

/**
 * Returns a function that takes a calibration's steps in rotation and clock out of the reports, so that the engines
 * see sensors that never changed. A stroke without any time is taken to come before every step.
 */
export function changeRemover(
  sensors: readonly Sensor[],
  calibration?: Calibration,
): (reports: ReportBatch) => ReportBatch {
  const steps = sensors.map(({ id }) => {
    const { changes = [], mirrored } = calibrationOf(calibration, id) ?? {};
    return changes.map(({ time, rotationDeg = 0, clockOffsetUs = 0 }) => {
      const from = parseTime(time);
      if (!from) throw new SfericError(`sensor "${id}" changes at "${time}", which is not an ISO 8601 time`);
      return { from, bearingDeg: mirrored ? -rotationDeg : rotationDeg, timeNs: -1000 * clockOffsetUs };
    });
  });
  if (steps.every((own) => own.length === 0)) return (reports) => reports;

  return (reports) => {
    const timeNs = reports.timeNs.slice();
    const bearingDeg = reports.bearingDeg.slice();
    for (let k = 0; k < reports.count; k++) {
      const [first, end] = [reports.start[k], reports.start[k + 1]];
      let strokeNs = NaN;
      for (let i = first; i < end && Number.isNaN(strokeNs); i++) strokeNs = timeNs[i];
      for (let i = first; i < end; i++) {
        for (const step of steps[reports.sensor[i]]) {
          if (!((reports.epochS[k] - step.from.epochS) * NS_PER_S + strokeNs >= step.from.ns)) continue;
          timeNs[i] += step.timeNs;
          bearingDeg[i] += step.bearingDeg;
        }
      }
    }
    return { ...reports, timeNs, bearingDeg };
  };
}
