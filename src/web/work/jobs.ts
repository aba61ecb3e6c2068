// Everything that takes time, and so runs in the worker.
import { calibrate, formatCalibration } from '../../calibrate/index.js';
import { compare, type Comparison } from '../../compare/index.js';
import { coverage, type Coverage } from '../../coverage/index.js';
import { peakCurrents } from '../../current/index.js';
import { evaluate } from '../../evaluate/index.js';
import { extensionOf, isUalf, writeStrokes, type StrokeFormat } from '../../formats/write/strokes.js';
import { createLocator } from '../../locate/locator.js';
import { misfitWarnings, tallyMisfits } from '../../locate/misfits/index.js';
import { matchCatalogues } from '../../match/index.js';
import type { Calibration } from '../../model/calibration/calibration.js';
import { ENGINES } from '../../model/options.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { hasPosition, type StrokeBatch } from '../../model/strokes.js';
import type { Progress, TaskOptions } from '../../util/task.js';
import { blameInputs, SfericError } from '../../model/errors.js';
import { exampleFiles } from './example.js';
import { FLASH_COLUMNS, flashColumns } from './flashes.js';
import type { Analysis, Files, Settings } from './protocol.js';
import { groupReports, loadFiles, type LoadedFiles } from './read.js';
import { assignRoles } from './roles.js';

export const JOBS = { example: exampleFiles, assignRoles, analyse, write, benchmark, predictCoverage };

export type JobName = keyof typeof JOBS;
export type JobInput<Name extends JobName> = Parameters<(typeof JOBS)[Name]>[0];
export type JobResult<Name extends JobName> = Awaited<ReturnType<(typeof JOBS)[Name]>>;

export interface JobRequest {
  readonly job: JobName;
  readonly input: unknown;
}

export type JobMessage = { readonly progress: Progress } | { readonly result: unknown } | { readonly error: string };

/** All is in memory here, so a catalogue's strokes may be out of order by any time. */
const ANY_ORDER_S = 1e12;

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
  const { sensors, truth, elevation } = data;
  const calibration = fit ? await fitCalibration(data, settings, task) : data.calibration;
  const options = { ...settings.locate, calibration, elevation };
  const { reports, notes } = await groupReports(data, { ...options, ...task });
  task.onProgress?.({ stage: 'locating', done: 0 });
  const locator = createLocator(sensors, options);
  const located = locator.locate(reports);
  const { currentScaleKa: scaleKa, flashes } = settings;
  const strokes = {
    ...located,
    ...(scaleKa && { peakCurrentKa: peakCurrents(sensors, located, { scaleKa, calibration }) }),
    ...(flashes && flashColumns(located)),
  };
  const warnings = [
    ...locator.warnings,
    ...misfitWarnings(tallyMisfits(sensors, strokes), options),
    ...missingValueWarnings(strokes),
  ];
  const evaluation = calibration && (await evaluate(sensors, reports, { ...options, calibration, truth, ...task }));
  return {
    analysis: {
      sensors,
      options,
      strokes,
      evaluation,
      fitted: fit,
      heights: calibration?.stretchMap && data.heights,
      match:
        files.catalogue.length > 0 ? await matchWith(files.catalogue, { sensors, strokes }, settings, task) : undefined,
      notes: [...data.notes, ...notes],
      warnings: warnings.filter((warning) => !evaluation?.warnings.includes(warning)),
    },
    calibration: fit && calibration ? new File([formatCalibration(calibration)], 'calibration.json') : undefined,
  };
}

function missingValueWarnings({ status, peakCurrentKa, flash }: StrokeBatch): string[] {
  const warningOf = (column: Float64Array | undefined, words: string): string[] => {
    const count = column?.filter((value, k) => Number.isNaN(value) && hasPosition(status[k])).length;
    return count ? [`${count} of the located strokes got no ${words}`] : [];
  };
  return [
    ...warningOf(
      peakCurrentKa,
      'peak current, since their reports have no amplitude; give it in a column named "amplitude"',
    ),
    ...warningOf(flash, 'flash, since they were located without times'),
  ];
}

/** A catalogue that cannot be compared gives the reason instead, so that the fit and the strokes are not lost. */
async function matchWith(
  catalogue: readonly File[],
  located: Pick<Analysis, 'sensors' | 'strokes'>,
  { read: { encoding, dateOrder } }: Settings,
  task: TaskOptions,
): Promise<Analysis['match']> {
  const own = new File([(await write({ ...located, format: 'csv' })).file], 'the located strokes');
  const ofReading: string[] = [];
  const options = { encoding, dateOrder, lateS: ANY_ORDER_S, onWarning: (text: string) => ofReading.push(text) };
  try {
    const theirs = catalogue.map((file) => ({ name: file.name, open: () => file }));
    const match = await matchCatalogues(own, theirs, { ...options, ...task });
    return { ...match, warnings: [...ofReading, ...match.warnings] };
  } catch (error) {
    if (error instanceof SfericError) return error.message;
    throw error;
  }
}

async function fitCalibration(data: LoadedFiles, { locate, fit }: Settings, task: TaskOptions): Promise<Calibration> {
  const { reports } = await groupReports(data, { ...locate, ...task });
  const fitting = calibrate(data.sensors, reports, {
    ...locate,
    ...fit,
    known: data.known,
    elevation: data.elevation,
    ...task,
  });
  return fitting.catch((error: unknown) => blameInputs(error, data.reportNames));
}

async function write({
  sensors,
  strokes,
  format,
}: Pick<Analysis, 'sensors' | 'strokes'> & { format: StrokeFormat }): Promise<{ file: File; leftOut: number }> {
  const parts: Blob[] = [];
  const optionalColumns = (['peakCurrentKa', ...FLASH_COLUMNS] as const).filter((name) => strokes[name]);
  for await (const bytes of writeStrokes([strokes], sensors, format, { optionalColumns }))
    parts.push(new Blob([bytes]));
  const leftOut = isUalf(format) ? strokes.count - strokes.status.filter(hasPosition).length : 0;
  return { file: new File(parts, `strokes.${extensionOf(format)}`), leftOut };
}

function predictCoverage(
  { sensors, options, without }: Pick<Analysis, 'sensors' | 'options'> & { without?: readonly string[] },
  task: TaskOptions,
): Promise<Coverage> {
  return coverage(sensors, { ...options, without, ...task });
}

function benchmark(
  { sensors, reports, options }: Pick<Analysis, 'sensors' | 'options'> & { reports: ReportBatch },
  task: TaskOptions,
): Promise<Comparison> {
  return compare(sensors, reports, { ...options, variants: ENGINES, ...task });
}
