import { formatCalibration, summariseCalibration, type CalibrateOptions } from '../../calibrate/index.js';
import { mergePartialSums, openPass, startCalibration, stepCalibration } from '../../calibrate/passes.js';
import type { CalibrationState, PassRequest, PartialSums } from '../../calibrate/passes.js';
import { evaluateShares } from '../../evaluate/evaluate.js';
import type { StrokePosition } from '../../formats/read/positions.js';
import type { FittedCalibration } from '../../model/calibration/fitted.js';
import { blameInputs } from '../../model/errors.js';
import type { Archive, Delivery } from '../parallel/archive.js';
import { ClosedPipe } from '../errors.js';
import { startRun, type Run } from './run.js';
import { openPositions, type Host, type Settings } from './settings.js';
import type { Sink } from '../output/sinks.js';
import { repeatable, spool, type Chunks, type Source } from '../input/sources.js';
import { prepareSources } from './whole-network.js';

export interface CalibrateSettings extends Settings {
  readonly fit: Pick<CalibrateOptions, 'algorithm' | 'harmonics' | 'stretchMap' | 'selection'>;
}

/** Grouped reports that can be read any number of times, and how to read them. */
export interface Material {
  readonly sources: readonly Source[];
  readonly reading?: Partial<Archive>;
}

export async function optionsOf(run: Run, { solve, fit, known, read }: CalibrateSettings): Promise<CalibrateOptions> {
  if (known === undefined) return { ...solve, ...fit };
  const parts: StrokePosition[][] = [];
  for await (const part of await openPositions(known, run.host, read)) parts.push(part);
  return { ...solve, ...fit, known: parts.flat() };
}

/** Grouping takes far longer than a pass, so it is done once, into a temporary file. */
async function groupOnce(run: Run, sources: readonly Source[]): Promise<Material> {
  const encoder = await run.groupedEncoder();
  async function* chunks(): Chunks {
    yield encoder.header;
    const batches = run.results(run.pass('grouping', { kind: 'read', sensors: run.sensors ?? [] }, sources));
    for await (const batch of batches) yield encoder.encode(batch);
  }
  const grouped = await spool('the grouped reports', chunks());
  return { sources: [grouped], reading: { read: { sensors: run.sensors, coarseTimes: true } } };
}

async function materialOf(run: Run): Promise<Material> {
  const { sources, isRaw } = await prepareSources(run);
  if (isRaw) return groupOnce(run, sources);
  for (const [i, source] of sources.entries()) sources[i] = await repeatable(source);
  return { sources };
}

async function* resultsOnly<Result>(deliveries: AsyncIterable<Delivery<Result>>): AsyncGenerator<Result> {
  for await (const { result } of deliveries) if (result !== undefined) yield result;
}

/** The share of some inputs in a pass. */
export async function sumPass(run: Run, request: PassRequest, { sources, reading }: Material): Promise<PartialSums> {
  const sensors = run.sensors ?? [];
  if (request.pass === 1) {
    // The first pass draws a sample, and keeps the bad rows. One sampler soon turns nearly every stroke away at a
    // glance, while one for each task would have to sort them all; so the helpers only read.
    const pass = openPass(request);
    const batches = run.results(run.pass(request.stage, { kind: 'read', sensors }, sources, reading));
    for await (const batch of batches) pass.add(batch);
    return pass.finish();
  }
  let total: PartialSums | undefined;
  const shares = resultsOnly(run.pass(request.stage, { kind: 'calibrate', sensors, request }, sources, reading));
  for await (const share of shares) total = total ? mergePartialSums(total, share) : share;
  return total ?? openPass(request).finish();
}

export function takeStep(state: CalibrationState, total: PartialSums, { files, host }: Run): Promise<CalibrationState> {
  const names = files.map(({ name }) => name);
  const step = stepCalibration(state, total, { onProgress: ({ stage }) => host.terminal.status(stage) });
  return step.catch((error: unknown) => blameInputs(error, names));
}

export interface CalibrationSinks {
  readonly calibration: Sink;
  readonly report?: Sink;
}

/** Before the work, so that a wrong path costs no time. */
export async function openSinks({ output, report }: CalibrateSettings, { outputs }: Host): Promise<CalibrationSinks> {
  return {
    calibration: await outputs.open(output),
    report: report === undefined ? undefined : await outputs.open(report),
  };
}

async function writeReport(run: Run, calibration: FittedCalibration, material: Material, sink: Sink): Promise<void> {
  const sensors = run.sensors ?? [];
  // The sigmas given to a fit are only where it starts.
  const options = { ...run.settings.solve, sigmaAngleDeg: undefined, sigmaTimeUs: undefined, calibration };
  const job = { kind: 'evaluate', sensors, options, withFixes: false } as const;
  const shares = resultsOnly(run.pass('evaluating', job, material.sources, material.reading));
  const evaluation = await evaluateShares(sensors, shares, {});
  const { renderReport } = await import('../../report/index.js');
  await run.host.outputs.finish(sink, renderReport({ sensors, calibration, evaluation, heldOut: false }));
  run.host.terminal.say(`Wrote the report ${run.settings.report}.`);
}

export function calibrationText(fitted: FittedCalibration): string {
  return `${formatCalibration(fitted).trimEnd()}\n`;
}

/** The calibration is safe on disk before the report is begun. */
export async function deliver(
  run: Run,
  fitted: FittedCalibration,
  material: Material,
  sinks: CalibrationSinks,
): Promise<void> {
  const { terminal } = run.host;
  terminal.clear();
  await sinks.calibration.write(Buffer.from(calibrationText(fitted))).catch((error: unknown) => {
    if (!(error instanceof ClosedPipe && sinks.report)) throw error;
  });
  await run.commit(sinks.calibration);
  if (terminal.isQuiet) fitted.warnings.forEach((message) => terminal.warn(message));
  terminal.say(...summariseCalibration(fitted));
  if (sinks.report) await writeReport(run, fitted, material, sinks.report);
}

export async function calibrateFiles(settings: CalibrateSettings, host: Host): Promise<void> {
  const run = await startRun(settings, host);
  const options = await optionsOf(run, settings);
  const sinks = await openSinks(settings, host);
  await run.openSideFiles();
  const material = await materialOf(run);
  let state = startCalibration(run.sensors ?? [], options);
  while (state.request) state = await takeStep(state, await sumPass(run, state.request, material), run);
  await deliver(run, state.result!, material, sinks);
}
