// Everything that takes time, and so runs in the worker.
import { calibrate, formatCalibration } from '../../calibrate/index.js';
import { compare, type Comparison } from '../../compare/index.js';
import { evaluate } from '../../evaluate/index.js';
import { extensionOf, isUalf, writeStrokes, type StrokeFormat } from '../../formats/write/strokes.js';
import { createLocator } from '../../locate/locator.js';
import type { Calibration } from '../../model/calibration/calibration.js';
import { ENGINES } from '../../model/options.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { hasPosition } from '../../model/strokes.js';
import type { Progress, TaskOptions } from '../../util/task.js';
import { blameInputs } from '../../model/errors.js';
import { exampleFiles } from './example.js';
import type { Analysis, Files, Settings } from './protocol.js';
import { groupReports, loadFiles, type LoadedFiles } from './read.js';
import { assignRoles } from './roles.js';

export const JOBS = { example: exampleFiles, assignRoles, analyse, write, benchmark };

export type JobName = keyof typeof JOBS;
export type JobInput<Name extends JobName> = Parameters<(typeof JOBS)[Name]>[0];
export type JobResult<Name extends JobName> = Awaited<ReturnType<(typeof JOBS)[Name]>>;

export interface JobRequest {
  readonly job: JobName;
  readonly input: unknown;
}

export type JobMessage = { readonly progress: Progress } | { readonly result: unknown } | { readonly error: string };

/** With `fit`, calibrates first and also returns the calibration's file. */
async function analyse(
  { files, settings, fit }: { files: Files; settings: Settings; fit: boolean },
  task: TaskOptions,
): Promise<{ analysis: Analysis; calibration?: File }> {
  const data = await loadFiles(
    fit ? { ...files, calibration: [] } : files,
    { ...settings.read, solve: settings.locate },
    task,
  );
  const { sensors, truth } = data;
  const calibration = fit ? await fitCalibration(data, settings, task) : data.calibration;
  const options = { ...settings.locate, calibration };
  const { reports, notes } = await groupReports(data, { ...options, ...task });
  task.onProgress?.({ stage: 'locating', done: 0 });
  const strokes = createLocator(sensors, options).locate(reports);
  const evaluation = calibration && (await evaluate(sensors, reports, { ...options, calibration, truth, ...task }));
  return {
    analysis: {
      sensors,
      options,
      strokes,
      evaluation,
      fitted: fit,
      notes: [...data.notes, ...notes],
    },
    calibration: fit && calibration ? new File([formatCalibration(calibration)], 'calibration.json') : undefined,
  };
}

async function fitCalibration(data: LoadedFiles, { locate, fit }: Settings, task: TaskOptions): Promise<Calibration> {
  const { reports } = await groupReports(data, { ...locate, ...task });
  const fitting = calibrate(data.sensors, reports, { ...locate, ...fit, known: data.known, ...task });
  return fitting.catch((error: unknown) => blameInputs(error, data.reportNames));
}

async function write({
  sensors,
  strokes,
  format,
}: Pick<Analysis, 'sensors' | 'strokes'> & { format: StrokeFormat }): Promise<{ file: File; leftOut: number }> {
  const parts: Blob[] = [];
  for await (const bytes of writeStrokes([strokes], sensors, format)) parts.push(new Blob([bytes]));
  const leftOut = isUalf(format) ? strokes.count - strokes.status.filter(hasPosition).length : 0;
  return { file: new File(parts, `strokes.${extensionOf(format)}`), leftOut };
}

function benchmark(
  { sensors, reports, options }: Pick<Analysis, 'sensors' | 'options'> & { reports: ReportBatch },
  task: TaskOptions,
): Promise<Comparison> {
  return compare(sensors, reports, { ...options, variants: ENGINES, ...task });
}
