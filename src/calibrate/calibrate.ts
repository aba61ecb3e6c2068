import { createEngine } from '../engine/create-engine.js';
import { sliceReports } from '../model/reports/batches.js';
import type { FittedCalibration } from '../model/calibration/fitted.js';
import { LOCATE_OPTIONS, misspeltOptions } from '../locate/check-arguments.js';
import { checkIsBatch, checkReports } from '../model/reports/check.js';
import { batchesOf, type ReportSource } from '../model/reports/reports.js';
import type { Sensor } from '../model/sensor.js';
import { toWarned, warningsOf } from '../model/warnings.js';
import { checkpoints } from '../util/task.js';
import type { CalibrateOptions } from './options.js';
import { openPass, startCalibration, stepCalibration } from './passes.js';

/** Strokes between two checks for progress and cancellation: about 20 ms of work. */
const SLICE_STROKES = 16_384;
const OPTIONS = [...LOCATE_OPTIONS, 'algorithm', 'harmonics', 'selection', 'stretchMap', 'known', 'attenuationM'];

/** Fits the sensors' errors to the strokes. The source is read once if it is small, and else usually twice. */
export async function calibrate(
  sensors: readonly Sensor[],
  source: ReportSource,
  options: CalibrateOptions = {},
): Promise<FittedCalibration> {
  const checkpoint = checkpoints(options);
  let state = startCalibration(sensors, options);
  // One engine serves every pass and step, since a new one's memory is slow to touch.
  const engine = createEngine(state.request!.setup.solving.engine);
  let total = typeof source !== 'function' && 'count' in source ? source.count : undefined;
  while (state.request) {
    const { stage } = state.request;
    const pass = openPass(state.request, engine);
    let done = 0;
    await checkpoint({ stage, done, total });
    for await (const batch of batchesOf(source)) {
      checkIsBatch(batch);
      // `pass.add` checks every slice, but an empty or malformed batch has no slices, so check it here.
      if (!(batch.count > 0)) checkReports(batch, sensors.length);
      for (let from = 0; from < batch.count; from += SLICE_STROKES) {
        const slice = sliceReports(batch, from, from + SLICE_STROKES);
        pass.add(slice);
        await checkpoint({ stage, done: (done += slice.count), total });
      }
    }
    total = done;
    state = await stepCalibration(state, pass.finish(), options, engine);
  }
  const result = state.result as FittedCalibration;
  const misspelt = misspeltOptions(options, OPTIONS).map((message) => ({ code: 'misspelt-option', message }));
  return { ...result, ...toWarned([...misspelt, ...warningsOf(result)]) };
}
