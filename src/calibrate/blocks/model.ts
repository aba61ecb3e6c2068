// A calibration while it is being fitted. Unlike a saved one, it lists the sensors by index, and their corrections as
// blocks.
import type { Envelope } from '../../engine/sums.js';
import type { StretchMap } from '../../model/calibration/calibration.js';
import type { Noise } from '../../model/calibration/noise.js';
import type { Setup } from '../options.js';
import { createBlock, type Block, type BlockType, type Kind } from './block.js';
import { resizeCurve } from './curve.js';

/** Every sensor's first blocks are its clock, its rotation and its curve, so a `Kind` indexes its constant offset. */
export const CURVE = 2;
/** The blocks from this index on are faults. Each has passed the test in select/evidence.ts, or is on trial. */
export const FIRST_FAULT = 3;

export interface SensorModel {
  readonly mirrored: boolean;
  readonly blocks: readonly Block[];
  readonly sigmaAngleDeg: number;
  readonly sigmaTimeUs: number;
}

export interface Model {
  readonly sensors: readonly SensorModel[];
  readonly stretch: number;
  /** A whole Unix second in the middle of the strokes. */
  readonly middleS: number;
  readonly stretchMap?: StretchMap;
  readonly noise?: Noise;
  /** For each kind and sensor, what the reports' sigmas are relative to: see noise/report-sigmas.ts. */
  readonly typicalSigmas?: readonly (readonly number[])[];
  /** Which sensors share strokes in the sample: see sampling/envelope.ts. Without it, all may. */
  readonly envelope?: Envelope;
}

export function baseBlocks(clockUs = 0, rotationDeg = 0, curve: readonly number[] = []): Block[] {
  return [createBlock('clock', [clockUs]), createBlock('rotation', [rotationDeg]), createBlock('curve', curve)];
}

export function blankModel({ given }: Setup, middleS = 0): Model {
  return {
    stretch: 0,
    middleS,
    sensors: given.map((sigmas) => ({ mirrored: false, blocks: baseBlocks(), ...sigmas })),
  };
}

/** A copy of the model in which each sensor has the fields that `change` returns for it. */
export function updateSensors(
  model: Model,
  change: (sensor: SensorModel, s: number) => Partial<SensorModel> | undefined,
): Model {
  return { ...model, sensors: model.sensors.map((sensor, s) => ({ ...sensor, ...change(sensor, s) })) };
}

/** The constant clock offset in microseconds, or the rotation in degrees. */
export const offsetOf = ({ blocks }: SensorModel, kind: Kind): number => blocks[kind].values[0];

export const harmonicsOf = ({ blocks }: SensorModel): number => blocks[CURVE].values.length / 2;

export function withValues(sensor: SensorModel, index: number, values: readonly number[]): SensorModel {
  return { ...sensor, blocks: sensor.blocks.map((block, b) => (b === index ? { ...block, values } : block)) };
}

export function withHarmonics(sensor: SensorModel, harmonics: number): SensorModel {
  return withValues(sensor, CURVE, resizeCurve(sensor.blocks[CURVE].values, harmonics));
}

/** The index of the sensor's block of that type without a period, or -1. */
export function findLasting({ blocks }: SensorModel, type: BlockType): number {
  return blocks.findIndex((block) => block.type === type && block.fromS === -Infinity);
}
