// Leave-one-out residuals: strokes are located without a suspect sensor's measurements, which are then compared with
// those positions. Ordinary residuals understate a fault, because the position moves towards the faulty measurement.
import { correctBearing } from '../../model/calibration/calibration.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { Status } from '../../model/strokes.js';
import { wrap180 } from '../../model/units.js';
import { BEARING, MEASURED, TIME, type Kind } from '../blocks/block.js';
import type { Model } from '../blocks/model.js';
import { entriesOf } from '../blocks/to-calibration.js';
import { createModelLocator, type FitContext } from '../fit/model-locator.js';
import type { Setup } from '../options.js';

/** One left-out measurement, against its stroke's position from the other measurements. */
export interface LeftOutResidual {
  /**
   * What must be added to the sensor's rotation (degrees) or clock offset (microseconds) for the measurement to fit.
   */
  readonly missingOffset: number;
  /** The measured bearing with change points removed, and the azimuth from the sensor to the position. */
  readonly measuredDeg: number;
  readonly azimuthDeg: number;
}

/** The period of a measurement: 360 or 180 degrees for bearings, and infinite for times. */
export function periodOf({ settings }: Setup, kind: Kind): number {
  return kind === TIME ? Infinity : settings.bearingAmbiguity ? 180 : 360;
}

/** For each suspect sensor, its residuals of that kind in stroke order. All suspects are left out together. */
export function leaveOneOut(
  context: FitContext,
  model: Model,
  reports: ReportBatch,
  kind: Kind,
  suspects: readonly number[],
): LeftOutResidual[][] {
  const found = new Map(suspects.map((s) => [s, [] as LeftOutResidual[]]));
  const name = MEASURED[kind];
  const without = reports[name].map((value, i) => (found.has(reports.sensor[i]) ? NaN : value));
  const locator = createModelLocator(context, model);
  const steady = locator.removeChanges(reports);
  const { strokes, residuals } = locator.locate({ ...reports, [name]: without });
  const entries = entriesOf(context.setup, model);
  const { speed, bearingAmbiguity } = context.setup.settings;

  for (let k = 0; k < reports.count; k++) {
    if (strokes.status[k] !== Status.ok) continue;
    for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
      const leftOut = found.get(reports.sensor[i]);
      if (!leftOut) continue;
      const sensor = entries[reports.sensor[i]];
      const [measuredDeg, azimuthDeg] = [steady.bearingDeg[i], residuals.azimuthDeg[i]];
      const travelUs = (1e6 * residuals.distanceM[i] * (1 + model.stretch)) / speed;
      let missingOffset = (steady.timeNs[i] - strokes.timeNs[k]) / 1000 - travelUs - sensor.clockOffsetUs!;
      if (kind === BEARING) {
        missingOffset = wrap180(azimuthDeg - correctBearing(sensor, measuredDeg));
        if (bearingAmbiguity && Math.abs(missingOffset) > 90) {
          missingOffset = wrap180(azimuthDeg - correctBearing(sensor, measuredDeg + 180));
        }
      }
      if (Number.isNaN(missingOffset)) continue;
      leftOut.push({ missingOffset, measuredDeg, azimuthDeg });
    }
  }
  return [...found.values()];
}
