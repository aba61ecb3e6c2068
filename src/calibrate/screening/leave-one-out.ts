// Looks at a suspect measurement from outside: the strokes are located without it.
import { correctBearing } from '../../model/calibration/calibration.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { Status } from '../../model/strokes.js';
import { wrap180 } from '../../model/units.js';
import { BEARING, MEASURED, TIME, type Kind, type Model } from '../fit/model.js';
import { observer, type Workspace } from '../fit/observe.js';
import type { Setup } from '../options.js';

/** One measurement, and where the others put its stroke. */
export interface Sighting {
  readonly stroke: number;
  readonly lat: number;
  readonly lon: number;
  /** What the measurement's constant, the rotation or the clock offset, would have to gain for it to fit. */
  readonly shortfall: number;
  /** For a bearing. */
  readonly measuredDeg: number;
  readonly azimuthDeg: number;
}

/** After how much a measurement repeats itself. */
export function periodOf({ settings }: Setup, kind: Kind): number {
  return kind === TIME ? Infinity : settings.bearingAmbiguity ? 180 : 360;
}

/** For each suspect, its measurements of that kind in the order of the strokes. All the suspects' are left out at once. */
export function probe(
  work: Workspace,
  model: Model,
  reports: ReportBatch,
  kind: Kind,
  suspects: readonly number[],
): Sighting[][] {
  const found = new Map(suspects.map((s) => [s, [] as Sighting[]]));
  const name = MEASURED[kind];
  const without = reports[name].map((value, i) => (found.has(reports.sensor[i]) ? NaN : value));
  const observe = observer(work, model);
  const steady = observe.removeChanges(reports);
  const { strokes, residuals } = observe.locate({ ...reports, [name]: without });
  const { speed, bearingAmbiguity } = work.setup.settings;

  for (let k = 0; k < reports.count; k++) {
    if (strokes.status[k] !== Status.ok) continue;
    for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
      const sightings = found.get(reports.sensor[i]);
      if (!sightings) continue;
      const sensor = model.sensors[reports.sensor[i]];
      const [measuredDeg, azimuthDeg] = [steady.bearingDeg[i], residuals.azimuthDeg[i]];
      const travelUs = (1e6 * residuals.distanceM[i] * (1 + model.stretch)) / speed;
      let shortfall = (steady.timeNs[i] - strokes.timeNs[k]) / 1000 - travelUs - sensor.clockOffsetUs;
      if (kind === BEARING) {
        shortfall = wrap180(azimuthDeg - correctBearing(sensor, measuredDeg));
        if (bearingAmbiguity && Math.abs(shortfall) > 90) {
          shortfall = wrap180(azimuthDeg - correctBearing(sensor, measuredDeg + 180));
        }
      }
      if (Number.isNaN(shortfall)) continue;
      sightings.push({ stroke: k, lat: strokes.lat[k], lon: strokes.lon[k], shortfall, measuredDeg, azimuthDeg });
    }
  }
  return [...found.values()];
}
