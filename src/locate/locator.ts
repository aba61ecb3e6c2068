import { createEngine } from '../engine/create-engine.js';
import type { Engine } from '../engine/engine.js';
import { sliceReports } from '../model/reports/batches.js';
import { checkCalibration, unknownFields } from '../model/calibration/file.js';
import { checkTrust } from '../model/calibration/fitted-network.js';
import { checkIsBatch, checkReports } from '../model/reports/check.js';
import { LOCATE_OPTIONS } from '../model/check-options.js';
import { SfericError } from '../model/errors.js';
import type { EngineName, LocateOptions } from '../model/options.js';
import { namePeriods } from '../model/periods.js';
import { batchOfRecords, strokeAt, type Report, type Stroke, type StrokeReports } from '../model/records.js';
import type { Batches, ReportBatch } from '../model/reports/reports.js';
import { indexSensors, type Sensor } from '../model/sensor.js';
import { allocateResiduals, type Residuals, type StrokeBatch } from '../model/strokes.js';
import { toWarned, type Warning } from '../model/warnings.js';
import { checkpoints, type TaskOptions } from '../util/task.js';
import { isList, misspeltOptions } from './check-arguments.js';
import { changeRemover } from './changes.js';
import { resolveNetwork } from './network.js';
import { growthForKernel, withNoise } from './noise.js';

export interface Inspection {
  strokes: StrokeBatch;
  residuals: Residuals;
}

/** A network made ready once, for any number of calls. Locators share nothing, and need no disposal. */
export interface Locator {
  /** The engine in use: `ts` also where the host has no WASM SIMD. */
  readonly engine: EngineName;
  /** What the user should know, such as sensors that the calibration lacks. */
  readonly warnings: readonly string[];
  readonly warningCodes: readonly string[];
  /** `reuse` is an earlier result that is no longer needed: the new one may overwrite it and spare an allocation. */
  locate(reports: ReportBatch, options?: { readonly reuse?: StrokeBatch }): StrokeBatch;
  /** Locates, and tells how each report stands to the result. */
  inspect(reports: ReportBatch, options?: { readonly reuse?: Inspection }): Inspection;
  locateStroke(stroke: readonly Report[] | StrokeReports): Stroke;
  /** Locates a slice at a time, with progress and cancellation. */
  locateAll(reports: ReportBatch | Batches, task?: TaskOptions): AsyncGenerator<StrokeBatch, void>;
}

/** About 20 ms of work for the slower engine. */
const SLICE_STROKES = 16_384;

export function createLocator(given: readonly Sensor[], options: LocateOptions = {}): Locator {
  return locatorOf(given, options, false);
}

/**
 * With `plainFit`, positions and ellipses are those of least squares alone, for a job that computes on with them. `own`
 * takes the place of the engine that the options name.
 */
export function locatorOf(given: readonly Sensor[], options: LocateOptions, plainFit: boolean, own?: Engine): Locator {
  if (!isList(given)) throw new SfericError('the sensors must come first, as a list');
  const sensors = namePeriods(given);
  if (options.calibration !== undefined) checkCalibration(options.calibration);
  const distrust = checkTrust(sensors, options);
  const resolved = resolveNetwork(sensors, options);
  const engine = own ?? createEngine(typeof options.solver === 'function' ? 'ts' : options.engine);
  const network = { ...resolved, plainFit, amplitudeGrowth: growthForKernel(engine, options.calibration?.noise) };
  const removeChanges = changeRemover(sensors, options.calibration);
  const sensorIndex = indexSensors(sensors);

  function run(reports: ReportBatch, residuals?: Residuals, spent?: StrokeBatch): StrokeBatch {
    checkReports(reports, sensors.length);
    const weighed = withNoise(engine, network, removeChanges(reports), options.calibration?.noise);
    return { ...engine.locate(network, weighed, residuals, spent), reports };
  }

  return {
    engine: engine.name,
    ...toWarned([
      ...misspeltOptions(options, LOCATE_OPTIONS).map((message) => ({ code: 'unknown-option', message })),
      ...distrust,
      ...unusedInputs(options),
    ]),
    locate: (reports, { reuse } = {}) => run(reports, undefined, reuse),
    inspect(reports, { reuse } = {}) {
      checkIsBatch(reports);
      const residuals = allocateResiduals(reports, reuse?.residuals);
      return { strokes: run(reports, residuals, reuse?.strokes), residuals };
    },
    locateStroke(stroke) {
      const record = (Array.isArray(stroke) ? { reports: stroke } : stroke) as StrokeReports | undefined;
      if (!Array.isArray(record?.reports) || !record.reports.every((report) => 'sensor' in Object(report))) {
        throw new SfericError("locateStroke takes one stroke's reports as plain records; give a batch to locate");
      }
      return strokeAt(sensors, run(batchOfRecords(sensorIndex, [record])), 0);
    },
    async *locateAll(reports, task = {}) {
      const checkpoint = checkpoints(task);
      const isStream = [Symbol.iterator, Symbol.asyncIterator].some((key) => key in Object(reports));
      const total = isStream ? undefined : (reports as ReportBatch | undefined)?.count;
      let done = 0;
      await checkpoint({ stage: 'locating', done, total });
      for await (const batch of (isStream ? reports : [reports]) as Batches) {
        checkIsBatch(batch);
        for (let from = 0; from < batch.count; from += SLICE_STROKES) {
          const strokes = run(sliceReports(batch, from, from + SLICE_STROKES));
          yield strokes;
          done += strokes.count;
          await checkpoint({ stage: 'locating', done, total });
        }
      }
    },
  };
}

export function locate(sensors: readonly Sensor[], reports: ReportBatch, options?: LocateOptions): StrokeBatch {
  return createLocator(sensors, options).locate(reports);
}

/** One stroke, from and to plain objects. For many, make one `Locator`. */
export function locateStroke(
  sensors: readonly Sensor[],
  stroke: readonly Report[] | StrokeReports,
  options?: LocateOptions,
): Stroke {
  return createLocator(sensors, options).locateStroke(stroke);
}

function unusedInputs({ calibration, elevation }: LocateOptions): Warning[] {
  const warnings: Warning[] = [];
  if (elevation && !calibration?.stretchMap?.delays?.elevation) {
    const message =
      'the heights are not used: only a calibration that was fitted with them, and found them to help, uses them';
    warnings.push({ code: 'unused-heights', message });
  }
  const unknown = calibration ? unknownFields(calibration).map((name) => `"${name}"`) : [];
  if (unknown.length > 0) {
    const message = `the calibration gives sensors ${unknown.join(', ')}, which nothing reads; check the spelling`;
    warnings.push({ code: 'unknown-field', message });
  }
  return warnings;
}
