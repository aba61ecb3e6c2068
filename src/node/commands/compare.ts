import { CASE_DESCRIPTIONS, type CaseName } from '../../compare/case-names.js';
import { compare, formatComparison, hardCase, type CompareOptions } from '../../compare/index.js';
import { concatReports, sliceReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import { Results } from '../output/results.js';
import { startRun, type Run } from '../run/run.js';
import { openPositions } from '../run/positions.js';
import { type Host, type Settings } from '../run/settings.js';
import type { Source } from '../input/sources.js';
import { blameModule, chooseVariants } from '../input/variant-module.js';
import { counted } from '../../util/counted.js';

export interface CompareSettings extends Settings {
  readonly variants?: readonly string[];
  /** A JavaScript module of variants. */
  readonly module?: string;
  /** Takes the place of the input files. */
  readonly case?: CaseName;
  readonly seed?: number;

  /** The most strokes to compare on. They are held in memory. */
  readonly strokes?: number;
  readonly seconds?: number;
  readonly json?: boolean;
}

interface Input {
  readonly sensors: readonly Sensor[];
  readonly reports: ReportBatch;
  readonly options: CompareOptions;
  /** For the report. */
  readonly about: string;
  readonly run?: Run;
}

/** Enough for three digits of every figure, and a few seconds for the slowest variant. */
const DEFAULT_STROKES = 100_000;

async function firstStrokes(run: Run, sources: readonly Source[], most: number): Promise<ReportBatch> {
  const batches: ReportBatch[] = [];
  let count = 0;
  for await (const batch of run.values(run.runJob('reading', { kind: 'read', sensors: run.sensors ?? [] }, sources))) {
    batches.push(sliceReports(batch, 0, most - count));
    count += batch.count;
    if (count <= most) continue;
    run.host.terminal.say(`Comparing on the first ${counted(most, 'stroke')}; --strokes sets how many.`);
    break;
  }
  return concatReports(batches);
}

/** Opens the inputs, and returns a function that reads them. */
async function openFiles(settings: CompareSettings, host: Host): Promise<() => Promise<Input>> {
  // Workers would take processor time from the variants while they are timed.
  const run = await startRun({ ...settings, threads: 1 }, host);
  const { sources, isRaw } = await run.prepareSources();
  const truth = await openPositions(settings.truth, run, isRaw);
  const others = run.files.length > 1 ? ` and ${counted(run.files.length - 1, 'other file')}` : '';
  return async () => {
    await run.openSideFiles();
    const reports = await firstStrokes(run, sources, settings.strokes ?? DEFAULT_STROKES);
    const about = `From ${run.files[0].name}${others}.`;
    return { sensors: run.sensors ?? [], reports, options: { ...run.locateOptions, truth }, about, run };
  };
}

function simulateCase(name: CaseName, { strokes, seed, solve }: CompareSettings, { terminal }: Host): Input {
  const { sensors, reports, truth, calibration } = hardCase(name, { strokes, seed });
  const about = `The simulated case "${name}": ${CASE_DESCRIPTIONS[name]}.`;
  terminal.say(about);
  return { sensors, reports, options: { ...solve, calibration, truth }, about };
}

export async function compareFiles(settings: CompareSettings, host: Host): Promise<void> {
  const { outputs, terminal } = host;
  const { case: name, module } = settings;
  const variants = await chooseVariants(settings.variants, module, outputs);
  const read = name ? () => simulateCase(name, settings, host) : await openFiles(settings, host);
  const results = await Results.open(settings, host);
  const { sensors, reports, options, about, run } = await read();
  const comparison = await compare(sensors, reports, {
    ...options,
    variants,
    seconds: settings.seconds,
    onProgress: ({ stage }) => terminal.status(stage),
  }).catch((error: unknown) => {
    throw blameModule(error, module);
  });
  await run?.commit();
  await results.writeFigures(comparison, formatComparison, (reports) =>
    reports.renderComparisonReport({ comparison, about }),
  );
}
