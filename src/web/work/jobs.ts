// Everything that takes time, and so runs in the worker.
import { calibrate, formatCalibration } from '../../calibrate/index.js';
import { compare, type Comparison } from '../../compare/index.js';
import { coverage, type Coverage, type CoverageOptions } from '../../coverage/index.js';
import { peakCurrents } from '../../current/index.js';
import { evaluate, type Evaluation } from '../../evaluate/index.js';
import { extensionOf, isUalf, writeStrokes, type StrokeFormat } from '../../formats/write/strokes.js';
import { createLocator } from '../../locate/locator.js';
import { findMisfits, tallyMisfits } from '../../locate/misfits/index.js';
import { matchCatalogues, type Match } from '../../match/index.js';
import { checkTrust } from '../../model/calibration/fitted-network.js';
import { ENGINES, type LocateOptions } from '../../model/options.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { hasPosition, Status, type StrokeBatch } from '../../model/strokes.js';
import { warningsOf, type Warning } from '../../model/warnings.js';
import type { Progress, TaskOptions } from '../../util/task.js';
import { blameInputs, SfericError, type Place } from '../../model/errors.js';
import { exampleFiles } from './example.js';
import { FLASH_COLUMNS, flashColumns } from './flashes.js';
import type { Analysis, Files, Settings } from './protocol.js';
import { groupReports, loadFiles, loadPositions } from './read.js';
import { assignRoles } from './roles.js';

export const JOBS = { example: exampleFiles, assignRoles, fit, analyse, write, benchmark, predictCoverage };

export type JobName = keyof typeof JOBS;
export type JobInput<Name extends JobName> = Parameters<(typeof JOBS)[Name]>[0];
export type JobResult<Name extends JobName> = Awaited<ReturnType<(typeof JOBS)[Name]>>;

export interface JobRequest {
  readonly job: JobName;
  readonly input: unknown;
}

export type JobMessage =
  | { readonly progress: Progress }
  | { readonly result: unknown }
  | { readonly error: Place & { readonly reason: string } };

/** All is in memory here, so a catalogue's strokes may be out of order by any time. */
const ANY_ORDER_S = 1e12;

interface Inputs {
  readonly files: Files;
  readonly settings: Settings;
}

/** Returns the calibration's file. It reads only what the fit needs, so that no other file can spoil it. */
async function fit({ files, settings }: Inputs, task: TaskOptions): Promise<File> {
  const data = await loadFiles({ ...files, calibration: [] }, settings, task);
  const known = await loadPositions(files.known[0], settings);
  const { reports } = await groupReports(data, { ...settings.locate, ...task });
  const options = { ...settings.locate, ...settings.fit, known, elevation: data.elevation, ...task };
  const names = files.reports.map(({ name }) => name);
  const calibration = await calibrate(data.sensors, reports, options).catch((error: unknown) =>
    blameInputs(error, names),
  );
  return new File([formatCalibration(calibration)], 'calibration.json');
}

async function analyse({ files, settings }: Inputs, task: TaskOptions): Promise<Analysis> {
  const data = await loadFiles(files, settings, task);
  const { sensors, calibration, elevation } = data;
  const given = { ...settings.locate, calibration, elevation };
  const refusal = await reasonOrResult(() => void checkTrust(sensors, given));
  const options = refusal ? { ...given, calibration: undefined } : given;
  const { reports, notes } = await groupReports(data, { ...options, ...task });
  task.onProgress?.({ stage: 'locating', done: 0 });
  const locator = createLocator(sensors, options);
  const strokes = withAddedColumns(sensors, locator.locate(reports), options, settings);

  // A truth that cannot be used costs only the position errors.
  const evaluateWith = async (truthFile?: File): Promise<Evaluation | undefined> =>
    calibration &&
    evaluate(sensors, reports, {
      ...given,
      calibration,
      truth: await loadPositions(truthFile, settings),
      ...task,
    });
  const withTruth = files.truth.length > 0 ? await reasonOrResult(() => evaluateWith(files.truth[0])) : undefined;
  const evaluation = typeof withTruth === 'object' ? withTruth : await evaluateWith();

  const evaluated = new Set(evaluation && warningsOf(evaluation).map(({ code }) => code));
  const ofLocating = [
    ...warningsOf(locator),
    ...findMisfits(tallyMisfits(sensors, strokes), options),
    ...missingValueWarnings(strokes),
  ];
  const warnings = [
    ...(refusal ? [`the strokes were located without the calibration, since ${refusal}`] : []),
    ...data.warnings,
    ...(typeof withTruth === 'string' ? [`the truth was not used: ${withTruth}`] : []),
    ...ofLocating.filter(({ code }) => !evaluated.has(code)).map(({ message }) => message),
  ];
  const hasCatalogue = files.catalogue.length > 0;
  return {
    sensors,
    options,
    strokes,
    calibration,
    refusal,
    evaluation,
    heights: calibration?.stretchMap && data.heights,
    match: hasCatalogue
      ? await reasonOrResult(() => matchWith(files.catalogue, { sensors, strokes }, settings, task))
      : undefined,
    notes: [...data.notes, ...notes],
    warnings,
  };
}

/** For a step whose failure must not cost the rest: gives the message of a bad input in place of the result. */
async function reasonOrResult<Result>(step: () => Result | Promise<Result>): Promise<Result | string> {
  try {
    return await step();
  } catch (error) {
    if (error instanceof SfericError) return error.message;
    throw error;
  }
}

function withAddedColumns(
  sensors: Analysis['sensors'],
  located: StrokeBatch,
  { calibration }: LocateOptions,
  { currentScaleKa: scaleKa, flashes }: Settings,
): StrokeBatch {
  const strokes = {
    ...located,
    ...(scaleKa && { peakCurrentKa: peakCurrents(sensors, located, { scaleKa, calibration }) }),
  };
  return flashes ? { ...strokes, ...flashColumns(strokes) } : strokes;
}

function missingValueWarnings({ status, peakCurrentKa, flash }: StrokeBatch): Warning[] {
  const warningOf = (column: Float64Array | undefined, code: string, words: string): Warning[] => {
    const count = column?.filter((value, k) => Number.isNaN(value) && hasPosition(status[k])).length;
    return count ? [{ code, message: `${count} of the located strokes got no ${words}` }] : [];
  };
  return [
    ...warningOf(
      peakCurrentKa,
      'no-current',
      'peak current, since their reports have no amplitude; give it in a column named "amplitude"',
    ),
    ...warningOf(flash, 'no-flash', 'flash, since they were located without times'),
  ];
}

async function matchWith(
  catalogue: readonly File[],
  located: Pick<Analysis, 'sensors' | 'strokes'>,
  { read: { encoding, dateOrder }, match: limits }: Settings,
  task: TaskOptions,
): Promise<Match> {
  const ours = new File([(await write({ ...located, format: 'csv' })).file], 'the located strokes');
  const theirs = catalogue.map((file) => ({ name: file.name, open: () => file }));
  const ofReading: string[] = [];
  const options = { encoding, dateOrder, lateS: ANY_ORDER_S, onWarning: (text: string) => ofReading.push(text) };
  const match = await matchCatalogues(ours, theirs, { ...options, ...limits, ...task });
  return { ...match, warnings: [...ofReading, ...match.warnings] };
}

async function write({
  sensors,
  strokes,
  format,
}: Pick<Analysis, 'sensors' | 'strokes'> & { format: StrokeFormat }): Promise<{ file: File; leftOut: number }> {
  const parts: Blob[] = [];
  const optionalColumns = (['peakCurrentKa', 'cloud', 'cloudProbability', 'heightM', ...FLASH_COLUMNS] as const).filter(
    (name) => strokes[name],
  );
  for await (const bytes of writeStrokes([strokes], sensors, format, { optionalColumns }))
    parts.push(new Blob([bytes]));
  const leftOut = isUalf(format) ? strokes.status.filter((status) => status !== Status.ok).length : 0;
  return { file: new File(parts, `strokes.${extensionOf(format)}`), leftOut };
}

function predictCoverage(
  { sensors, options }: Pick<Analysis, 'sensors'> & { options: CoverageOptions },
  task: TaskOptions,
): Promise<Coverage> {
  return coverage(sensors, { ...options, ...task });
}

function benchmark(
  { sensors, reports, options }: Pick<Analysis, 'sensors' | 'options'> & { reports: ReportBatch },
  task: TaskOptions,
): Promise<Comparison> {
  return compare(sensors, reports, { ...options, variants: ENGINES, ...task });
}
