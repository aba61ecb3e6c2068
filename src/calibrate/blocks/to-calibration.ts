// Writes blocks in the form of a calibration file, which gives a sensor's first values and then each change to them.
import type { WeightedStrokes } from '../../engine/sums.js';
import { ecefPointOf } from '../../geodesy/measure-path.js';
import { strokeClock } from '../../locate/changes.js';
import { CALIBRATION_FORMAT, NEWEST_VERSION } from '../../model/calibration/calibration.js';
import type {
  Calibration,
  FittedPosition,
  SensorCalibration,
  SensorChange,
  TimeSpan,
} from '../../model/calibration/calibration.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Position } from '../../model/sensor.js';
import { formatTime } from '../../model/time.js';
import { NS_PER_S } from '../../model/units.js';
import type { Setup } from '../options.js';
import { boundariesOf, totalAt, type Block, type BlockType } from './block.js';
import { splitCurve } from './curve.js';
import type { Model, SensorModel } from './model.js';

/** ISO 8601, to the microsecond. */
export function timeText(unixS: number): string {
  const micros = Math.round((unixS - Math.floor(unixS)) * 1e6);
  return formatTime(Math.floor(unixS) + Math.floor(micros / 1e6), 1e3 * (micros % 1e6));
}

/** Where the sensor stood at a time, if any of its blocks says so. */
export function positionAt(
  { lat, lon }: Position,
  blocks: readonly Block[],
  unixS: number,
): FittedPosition | undefined {
  const [eastM, northM] = totalAt(blocks, 'position', unixS);
  if (eastM === undefined) return undefined;
  const point = ecefPointOf({ lat, lon });
  point.setStep(point, eastM, northM);
  return { lat: point.lat, lon: point.lon, listed: { lat, lon } };
}

/** The times of the entries of `changes`. A wander is saved apart from them. */
export const changeTimesOf = ({ blocks }: SensorModel): number[] =>
  boundariesOf(blocks.filter(({ type }) => type !== 'wander'));

function changeAt(listed: Position, blocks: readonly Block[], unixS: number): SensorChange {
  const begun = blocks.filter(({ fromS }) => fromS === unixS);
  const undone = blocks
    .filter(({ toS }) => toS === unixS)
    .map((block) => ({ ...block, toS: Infinity, values: block.values.map((value) => -value) }));
  const added = (type: BlockType): number[] => totalAt([...begun, ...undone], type, unixS);
  return {
    time: timeText(unixS),
    clockOffsetUs: added('clock')[0],
    rotationDeg: added('rotation')[0],
    clockDriftPpm: added('drift')[0],
    ...(added('curve').length > 0 && splitCurve(added('curve'))),
    fittedPosition: added('position').length > 0 ? positionAt(listed, blocks, unixS) : undefined,
  };
}

export function savedWander({ fromS, toS, sigmaUs }: Block): TimeSpan & { sigmaTimeUs: number } {
  return { from: timeText(fromS), to: timeText(toS), sigmaTimeUs: Number(sigmaUs!.toPrecision(4)) };
}

function correctionsOf(listed: Position, sensor: SensorModel, middleS: number): SensorCalibration {
  const { blocks, mirrored, sigmaTimeUs, sigmaAngleDeg } = sensor;
  const atFirst = (type: BlockType): number[] => totalAt(blocks, type, -Infinity);
  const [ppm] = atFirst('drift');
  const changes = changeTimesOf(sensor).map((unixS) => changeAt(listed, blocks, unixS));
  const wanders = blocks.filter(({ type }) => type === 'wander').map(savedWander);
  return {
    mirrored,
    rotationDeg: atFirst('rotation')[0],
    ...splitCurve(atFirst('curve')),
    sigmaAngleDeg,
    clockOffsetUs: atFirst('clock')[0],
    clockDrift: ppm === undefined ? undefined : { ppm, time: timeText(middleS) },
    sigmaTimeUs,
    fittedPosition: positionAt(listed, blocks, -Infinity),
    changes: changes.length > 0 ? changes : undefined,
    clockWanders: wanders.length > 0 ? wanders : undefined,
  };
}

export const entriesOf = ({ sensors }: Setup, model: Model): SensorCalibration[] =>
  model.sensors.map((sensor, s) => correctionsOf(sensors[s], sensor, model.middleS));

export function toCalibration(setup: Setup, model: Model): Calibration {
  const { stretch, stretchMap, noise } = model;
  const sensors = Object.fromEntries(entriesOf(setup, model).map((entry, s) => [setup.sensors[s].id, entry]));
  return { format: CALIBRATION_FORMAT, version: NEWEST_VERSION, stretch, stretchMap, noise, sensors };
}

/** For each stroke, the Unix second that puts it inside or outside a block's period. NaN if it has no time. */
export function strokeSeconds(setup: Setup, model: Model, reports: ReportBatch): Float64Array {
  const timeOf = strokeClock(entriesOf(setup, model));
  const unixS = new Float64Array(reports.count);
  for (let k = 0; k < reports.count; k++) unixS[k] = reports.epochS[k] + timeOf(reports, k) / NS_PER_S;
  return unixS;
}

/** The whole seconds that enclose the fitted strokes. */
export function periodOf(setup: Setup, model: Model, batch: WeightedStrokes): TimeSpan | undefined {
  const all = strokeSeconds(setup, model, batch.strokes.reports);
  const unixS = all.filter((seconds, k) => batch.weight[k] > 0 && Number.isFinite(seconds));
  if (unixS.length === 0) return undefined;
  const [firstS, lastS] = [Math.min, Math.max].map((pick) => unixS.reduce((a, b) => pick(a, b)));
  return { from: timeText(Math.floor(firstS)), to: timeText(Math.floor(lastS) + 1) };
}
