// Everything that takes time, and so runs in the worker.
import { calibrate, formatCalibration } from '../../calibrate/index.js';
import { compare, type Comparison } from '../../compare/index.js';
import { coverage, type Coverage, type CoverageOptions } from '../../coverage/index.js';
import { peakCurrents } from '../../current/index.js';
import { evaluate, type Evaluation } from '../../evaluate/index.js';
import { createLocator } from '../../locate/locator.js';
import { findMisfits, tallyMisfits } from '../../locate/misfits/index.js';
import { refuseMistake } from '../../locate/misfits/warnings.js';
import { matchCatalogues, type Match } from '../../match/index.js';
import { checkTrust } from '../../model/calibration/fitted-network.js';
import { ENGINES, type LocateOptions } from '../../model/options.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { hasPosition, type StrokeBatch } from '../../model/strokes.js';
import { warningsOf, type Warning } from '../../model/warnings.js';
import type { Progress, TaskOptions } from '../../util/task.js';
import { blameInputs, SfericError, type Place } from '../../model/errors.js';
import { exampleFiles } from './example.js';
import { withFlashes } from './flashes.js';
import { groupForFit, groupReports } from './group.js';
import type { Analysis, Files, Settings } from './protocol.js';
import { loadFiles, loadPositions, startReading } from './read.js';
import { assignRoles } from './roles.js';
import { write } from './write.js';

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

interface Inputs {
  readonly files: Files;
  readonly settings: Settings;
}

/** Returns the calibration's file. It reads only what the fit needs, so that no other file can spoil it. */
async function fit({ files, settings }: Inputs, task: TaskOptions): Promise<File> {
  const data = await loadFiles({ ...files, calibration: [] }, settings, task);
  const known = await loadPositions(files.known[0], data, settings);
  const reports = await groupForFit(data, { ...settings.locate, minSensors: settings.minSensors, ...task });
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
  const grouped = await groupReports(data, { ...options, minSensors: settings.minSensors, ...task });
  const { reports } = grouped;
  task.onProgress?.({ stage: 'locating', done: 0 });
  const locator = createLocator(sensors, options);
  const strokes = await withAddedColumns(sensors, locator.locate(reports), options, settings);

  // A truth that cannot be used costs only the position errors.
  const evaluateWith = async (truthFile?: File): Promise<Evaluation | undefined> =>
    calibration &&
    evaluate(sensors, reports, {
      ...given,
      calibration,
      grouping: grouped.counts,
      truth: await loadPositions(truthFile, data, settings),
      ...task,
    });
  const withTruth = files.truth.length > 0 ? await reasonOrResult(() => evaluateWith(files.truth[0])) : undefined;
  const evaluation = typeof withTruth === 'object' ? withTruth : await evaluateWith();

  const misfits = tallyMisfits(sensors, strokes);
  const evaluated = new Set(evaluation && warningsOf(evaluation).map(({ code }) => code));
  const ofLocating = [...warningsOf(locator), ...findMisfits(misfits, options), ...missingValueWarnings(strokes)];
  const warnings = [
    ...(refusal ? [`the strokes were located without the calibration, since ${refusal}`] : []),
    ...data.reading.warnings(),
    ...grouped.warnings,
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
    mistake: await reasonOrResult(() => void refuseMistake(misfits, options)),
    evaluation,
    heights: calibration?.stretchMap && data.heights,
    match: hasCatalogue
      ? await reasonOrResult(() => matchWith(files.catalogue, { sensors, strokes }, settings, task))
      : undefined,
    notes: [...data.reading.badRows(), ...grouped.notes],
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

async function withAddedColumns(
  sensors: Analysis['sensors'],
  located: StrokeBatch,
  { calibration }: LocateOptions,
  { currentScaleKa: scaleKa, flashes }: Settings,
): Promise<StrokeBatch> {
  const strokes = {
    ...located,
    ...(scaleKa && { peakCurrentKa: peakCurrents(sensors, located, { scaleKa, calibration }) }),
  };
  return flashes ? withFlashes(sensors, strokes) : strokes;
}

function missingValueWarnings({ status, peakCurrentKa, flash, timeNs }: StrokeBatch): Warning[] {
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
    ...warningOf(flash && timeNs, 'no-flash', 'flash, since they were located without times'),
  ];
}

async function matchWith(
  catalogue: readonly File[],
  located: Pick<Analysis, 'sensors' | 'strokes'>,
  settings: Settings,
  task: TaskOptions,
): Promise<Match> {
  const ours = new File([(await write({ ...located, format: 'csv' })).file], 'the located strokes');
  const theirs = catalogue.map((file) => ({ name: file.name, open: () => file }));
  const reading = startReading(settings);
  const match = await matchCatalogues(ours, theirs, { ...reading.options, ...settings.match, ...task });
  return { ...match, warnings: [...reading.warnings(), ...match.warnings] };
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
