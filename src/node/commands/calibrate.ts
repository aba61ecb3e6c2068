// Calibrates from files. A pass is one reading of all the reports: the threads return partial sums, and the fit takes a
// step from their total, until it asks for no further pass.
import { formatCalibration, summariseCalibration, type CalibrateOptions } from '../../calibrate/index.js';
import { mergePartialSums, openPass, startCalibration, stepCalibration } from '../../calibrate/passes.js';
import type { CalibrationState, PassRequest, PartialSums } from '../../calibrate/passes.js';
import { combineEvaluations } from '../../evaluate/evaluate.js';
import type { FittedCalibration } from '../../model/calibration/fitted.js';
import { blameInputs } from '../../model/errors.js';
import type { LocateOptions } from '../../model/options.js';
import { FileReader, type Unused } from '../input/file-reader.js';
import { GroupedFiles } from '../input/grouped-files.js';
import type { Job, ValueOf } from '../parallel/jobs.js';
import { ClosedPipe } from '../errors.js';
import { startRun, type Corrections, type PreparedSources, type Run } from '../run/run.js';
import { reportOf } from './evaluate.js';
import { openPositions } from '../run/positions.js';
import { type Host, type Settings } from '../run/settings.js';
import { Results, type Render } from '../output/results.js';
import type { Chunks, Source } from '../input/sources.js';
import { repeatable, spool } from '../input/temporary.js';

export interface CalibrateSettings extends Settings {
  readonly fit: Omit<CalibrateOptions, keyof LocateOptions | 'known'>;
}

/** Runs a job over grouped reports, as often as it is called. Only the first pass gives `unused`. */
export type Pass = <J extends Job>(stage: string, job: J, unused?: Unused) => AsyncIterable<ValueOf<J>>;

export async function optionsOf(run: Run, { fit, known }: CalibrateSettings, isRaw = false): Promise<CalibrateOptions> {
  const { solve } = run.settings;
  const parts: NonNullable<CalibrateOptions['known']>[] = [];
  for await (const part of (await openPositions(known, run, isRaw)) ?? []) parts.push(part);
  return { ...solve, ...fit, calibration: run.calibration, ...(known !== undefined && { known: parts.flat() }) };
}

async function groupIntoFile(run: Run, sources: readonly Source[], corrections: Corrections): Promise<Source> {
  const stream = await run.group(sources, corrections);
  const encoder = run.groupedEncoder(stream);
  const meter = run.reader.meter('grouping', sources);
  async function* chunks(): Chunks {
    let bytesBefore = 0;
    yield encoder.header;
    for await (const batch of stream.blocks) {
      meter.advance(batch.count, stream.bytesRead() - bytesBefore);
      bytesBefore = stream.bytesRead();
      yield encoder.encode(batch);
    }
  }
  return spool('the grouped reports', chunks());
}

/**
 * Grouping takes far longer than a pass, so it is done once, into a temporary file. If that shows clocks so far off that
 * their reports were left over, it is done again, so that the fit gets those reports.
 */
async function groupOnce(run: Run, sources: readonly Source[]): Promise<Pass> {
  const calibration =
    run.calibration && (await (await import('../run/grouping-start.js')).groupingStart(run, sources, run.calibration));
  const undoGrouping = run.allowRegrouping();
  const grouped = [await groupIntoFile(run, sources, { calibration })];
  const { clockOffsets } = run.groupingCounts!;
  if (clockOffsets.length > 0) {
    undoGrouping();
    grouped[0] = await groupIntoFile(run, sources, { calibration, clockOffsets });
  }
  const reader = new FileReader({ sensors: run.sensors, coarseTimes: true }, false, run.workers, run.host.terminal);
  await reader.kindOf(grouped);
  // The strokes were written in order, so the file needs no survey.
  const files = new GroupedFiles(reader, grouped, [{ days: [] }]);
  return (stage, job) => run.values(files.results(job, { stage }));
}

async function passOver(run: Run, { sources, isRaw }: PreparedSources): Promise<Pass> {
  for (const [i, source] of sources.entries()) sources[i] = await repeatable(source);
  return isRaw
    ? groupOnce(run, sources)
    : (stage, job, unused = {}) => run.values(run.runJob(stage, job, sources, unused));
}

/** The sums of one pass. */
export async function sumPass(run: Run, request: PassRequest, pass: Pass): Promise<PartialSums> {
  const sensors = run.sensors ?? [];
  if (request.pass === 1) {
    // The first pass draws a sample. Once a single sampler is full it rejects most strokes cheaply, whereas a new one
    // for each task would have to sort them all. So the workers only parse, and the main thread samples.
    return run.withRestart(async () => {
      const sampler = openPass(request);
      for await (const batch of pass(request.stage, { kind: 'read', sensors }, run.unused)) sampler.add(batch);
      return sampler.finish();
    });
  }
  let total: PartialSums | undefined;
  for await (const sums of pass(request.stage, { kind: 'calibrate', sensors, request })) {
    total = total ? mergePartialSums(total, sums) : sums;
  }
  return total ?? openPass(request).finish();
}

export function takeStep(state: CalibrationState, total: PartialSums, { files, host }: Run): Promise<CalibrationState> {
  const names = files.map(({ name }) => name);
  const step = stepCalibration(state, total, { onProgress: ({ stage }) => host.terminal.status(stage) });
  return step.catch((error: unknown) => blameInputs(error, names));
}

async function evaluatedReport(
  run: Run,
  calibration: FittedCalibration,
  pass: Pass,
  reports: Parameters<Render>[0],
): Promise<string> {
  const sensors = run.sensors ?? [];
  // The sigma flags were only starting values for the fit, so they hold only without the calibration.
  const { sigmaAngleDeg, sigmaTimeUs, ...solve } = run.settings.solve;
  const options = { ...solve, calibration, before: { sigmaAngleDeg, sigmaTimeUs } };
  const job = { kind: 'evaluate', sensors, options, withPositions: false } as const;
  const evaluation = await combineEvaluations(sensors, pass('evaluating', job), options);
  return reportOf(run, { calibration, evaluation, heldOut: false }, reports);
}

export function calibrationText(fitted: FittedCalibration): string {
  return `${formatCalibration(fitted).trimEnd()}\n`;
}

/** Commits the calibration before it starts on the report, so that a failed report does not lose it. */
export async function writeResults(run: Run, fitted: FittedCalibration, pass: Pass, results: Results): Promise<void> {
  const { terminal } = run.host;
  terminal.clear();
  await results.sink.write(Buffer.from(calibrationText(fitted))).catch((error: unknown) => {
    if (!(error instanceof ClosedPipe && results.reportSink)) throw error;
  });
  await run.commit(results.sink);
  const { level = 'sound', reasons = [] } = fitted.verdict ?? {};
  if (terminal.isQuiet && level !== 'sound') terminal.warn(`the calibration is ${level}: ${reasons.join(' ')}`);
  if (terminal.isQuiet) fitted.warnings.forEach((message) => terminal.warn(message));
  terminal.say(...summariseCalibration(fitted));
  await results.write(undefined, (reports) => evaluatedReport(run, fitted, pass, reports));
}

export async function calibrateFiles(settings: CalibrateSettings, host: Host): Promise<void> {
  const run = await startRun(settings, host);
  const prepared = await run.prepareSources();
  const options = await optionsOf(run, settings, prepared.isRaw);
  const results = await Results.open(settings, host, { holds: 'json' });
  await run.openSideFiles();
  const pass = await passOver(run, prepared);
  let state = startCalibration(run.sensors ?? [], options);
  while (state.request) state = await takeStep(state, await sumPass(run, state.request, pass), run);
  await writeResults(run, state.result!, pass, results);
}
