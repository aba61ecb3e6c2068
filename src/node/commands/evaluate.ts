import { combineEvaluations } from '../../evaluate/evaluate.js';
import { formatEvaluation } from '../../evaluate/format.js';
import { isShownHere } from '../../evaluate/judge.js';
import type { ReportInput } from '../../report/input.js';
import { describeInput } from '../input/find-files.js';
import { startRun, type Run } from '../run/run.js';
import { openPositions } from '../run/positions.js';
import { type Host, type Settings } from '../run/settings.js';
import { harmless } from '../output/terminal.js';
import { prepareSources } from '../run/prepare-sources.js';

export interface EvaluateSettings extends Settings {
  readonly calibration: string;
  readonly json?: boolean;
  readonly strict?: boolean;
}

/** The exit status under `--strict`. */
const NEEDS_ATTENTION = 3;

export function asOutput<T>(result: T, json: boolean | undefined, format: (result: T) => string): string {
  return `${json ? JSON.stringify(result, null, 2) : harmless(format(result)).trimEnd()}\n`;
}

/** The HTML report of a run, which names the run's inputs and draws its heights. */
export async function reportOf(run: Run, input: Omit<ReportInput, 'sensors'>): Promise<string> {
  const { sensors, calibration, truth, known, elevation, solve } = run.settings;
  const nameOf = (path?: string): string[] => (path === undefined ? [] : [path === '-' ? 'standard input' : path]);
  const inputs = {
    Reports: run.files.map(({ name }) => name),
    Sensors: nameOf(sensors),
    [input.heldOut === false ? 'Earlier calibration' : 'Calibration']: nameOf(calibration),
    Truth: nameOf(truth),
    'Known strokes': nameOf(known),
    Heights: nameOf(elevation),
  };
  // The run keeps only the paths' lengths, so the heights are read again. A pipe cannot be, and gives no shading.
  const heights =
    elevation !== undefined && input.calibration.stretchMap && describeInput(elevation).size !== undefined
      ? await (await import('../run/elevation.js')).loadHeights(elevation, run.host)
      : undefined;
  const { renderReport } = await import('../../report/index.js');
  const warnings = run.readingWarnings;
  return renderReport({ ...input, sensors: run.sensors ?? [], inputs, heights, elevation: solve.elevation, warnings });
}

export async function evaluateFiles(settings: EvaluateSettings, host: Host): Promise<void> {
  const { outputs, terminal } = host;
  const run = await startRun(settings, host);
  const { sources, isRaw } = await prepareSources(run);
  const truth = settings.truth === undefined ? undefined : await openPositions(settings.truth, run, isRaw);
  const sink = await outputs.open(settings.output, { holds: settings.json ? 'json' : 'txt' });
  const reportSink = settings.report === undefined ? undefined : await outputs.open(settings.report, { holds: 'html' });
  await run.openSideFiles();

  const [sensors, calibration] = [run.sensors ?? [], run.calibration!];
  const options = { ...run.locateOptions, calibration };
  const results = run.runJob('evaluating', { kind: 'evaluate', sensors, options, withPositions: !!truth }, sources);
  const grouping = isRaw ? (await run.grouper()).counts : undefined;
  const evaluation = await combineEvaluations(sensors, run.values(results), { ...options, truth, grouping });

  await reportSink?.write(Buffer.from(await reportOf(run, { calibration, evaluation })));
  // Commit the files first, since a closed standard output ends the run.
  await run.commit(reportSink);
  terminal.clear();
  await outputs.finish(sink, asOutput(evaluation, settings.json, formatEvaluation));
  // The text form already includes the warnings.
  if (settings.json) evaluation.warnings.forEach((message) => terminal.warn(message));
  if (reportSink) terminal.say(`Wrote the report ${settings.report}.`);
  if (settings.strict && evaluation.health?.some(isShownHere)) process.exitCode = NEEDS_ATTENTION;
}
