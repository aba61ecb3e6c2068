import type { Locator } from '../../locate/locator.js';
import { sliceReports } from '../../model/reports/batches.js';
import { calibrationOf, correctBearing } from '../../model/calibration/calibration.js';
import type { LocateOptions } from '../../model/options.js';
import { strokeAt, type Stroke } from '../../model/records.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Position, Sensor } from '../../model/sensor.js';
import { Rejected } from '../../model/strokes.js';
import { formatTime } from '../../model/time.js';
import { RAD_PER_DEG, SPEED_OF_LIGHT } from '../../model/units.js';

/** One measurement, and the line near the stroke on which it would be met exactly. */
export interface Measurement {
  readonly kind: 'bearing' | 'time';
  readonly sensor: Sensor;
  /** The method does not use this kind, or the fit set it aside: as a sky wave's first hop, or as an outlier. */
  readonly leftOut: false | 'unused' | 'sky-wave' | 'rejected';
  /** The line is `byEast * eastM + byNorth * northM = miss`, in radians or metres. NaN without a position. */
  readonly byEast: number;
  readonly byNorth: number;
  readonly miss: number;
}

/** One sensor's report of a stroke. What was not measured, or needs a position, is NaN or undefined. */
export interface InspectedReport {
  readonly sensor: Sensor;
  readonly time: string | undefined;
  readonly measuredDeg: number;
  readonly correctedDeg: number;
  readonly distanceM: number;
  readonly timeResidualUs: number;
  readonly bearingResidualDeg: number;
  readonly sigmaTimeUs: number;
  readonly sigmaAngleDeg: number;
  readonly bearing: Measurement | undefined;
  readonly arrival: Measurement | undefined;
}

export interface Inspection {
  readonly stroke: Stroke;
  readonly position: Position | undefined;
  readonly alternative: Position | undefined;
  readonly reports: readonly InspectedReport[];
}

export interface Inspected {
  readonly sensors: readonly Sensor[];
  readonly options: LocateOptions;
  readonly locator: Locator;
}

export function inspectStroke({ sensors, options, locator }: Inspected, all: ReportBatch, k: number): Inspection {
  const batch = sliceReports(all, k, k + 1);
  const { strokes, residuals } = locator.inspect(batch);
  const stroke = strokeAt(sensors, strokes, 0);
  const metresPerUs = (options.speed ?? SPEED_OF_LIGHT) / 1e6;

  const reports = Array.from(batch.sensor, (index, i): InspectedReport => {
    const sensor = sensors[index];
    const [measuredDeg, timeNs] = [batch.bearingDeg[i], batch.timeNs[i]];
    const measurement = (kind: Measurement['kind'], byEast: number, byNorth: number, miss: number): Measurement => {
      const unused = options.method === (kind === 'time' ? 'angle' : 'time');
      const isSkyWave = kind === 'time' && (strokes.rejected[i] & Rejected.skyWave) !== 0;
      const leftOut = unused
        ? 'unused'
        : isSkyWave
          ? 'sky-wave'
          : (strokes.rejected[i] & Rejected[kind]) !== 0 && 'rejected';
      return { kind, sensor, leftOut, byEast, byNorth, miss };
    };
    const { azimuthByEast, azimuthByNorth, distanceByEast, distanceByNorth, bearingDeg, timeUs } = residuals;
    return {
      sensor,
      time: Number.isNaN(timeNs) ? undefined : formatTime(batch.epochS[0], timeNs),
      measuredDeg,
      correctedDeg: Number.isNaN(bearingDeg[i])
        ? correctBearing(calibrationOf(options.calibration, sensor.id) ?? {}, measuredDeg)
        : residuals.azimuthDeg[i] + bearingDeg[i],
      distanceM: residuals.distanceM[i],
      timeResidualUs: timeUs[i],
      bearingResidualDeg: bearingDeg[i],
      sigmaTimeUs: residuals.sigmaTimeUs[i],
      sigmaAngleDeg: residuals.sigmaAngleDeg[i],
      bearing: Number.isNaN(measuredDeg)
        ? undefined
        : measurement('bearing', azimuthByEast[i], azimuthByNorth[i], bearingDeg[i] * RAD_PER_DEG),
      arrival: Number.isNaN(timeNs)
        ? undefined
        : measurement('time', distanceByEast[i], distanceByNorth[i], timeUs[i] * metresPerUs),
    };
  });
  return {
    stroke,
    position: placeOf(stroke.lat, stroke.lon),
    alternative: placeOf(stroke.altLat, stroke.altLon),
    reports,
  };
}

export type Offset = [eastM: number, northM: number];

/** The two ends of a measurement's line, `halfLengthM` either side of where it passes nearest to the stroke. */
export function lineOfPosition({ byEast, byNorth, miss }: Measurement, halfLengthM: number): Offset[] {
  const slope = Math.hypot(byEast, byNorth);
  const [east, north, awayM] = [byEast / slope, byNorth / slope, miss / slope];
  return [-halfLengthM, halfLengthM].map((along) => [awayM * east + along * north, awayM * north - along * east]);
}

function placeOf(lat: number | undefined, lon: number | undefined): Position | undefined {
  return lat === undefined || lon === undefined ? undefined : { lat, lon };
}
