import { combineEvaluations } from '../../evaluate/evaluate.js';
import { formatEvaluation } from '../../evaluate/format.js';
import { isShownHere } from '../../evaluate/judge.js';
import type { ReportInput } from '../../report/input.js';
import { describeInput } from '../input/find-files.js';
import { startRun, type Run } from '../run/run.js';
import { openPositions } from '../run/positions.js';
import { loadHeights, type Host, type Settings } from '../run/settings.js';
import { Results, type Render } from '../output/results.js';

export interface EvaluateSettings extends Settings {
  readonly calibration: string;
  readonly json?: boolean;
  readonly strict?: boolean;
}

/** The exit status under `--strict`. */
const NEEDS_ATTENTION = 3;

/** The HTML report of a run, which names the run's inputs and draws its heights. */
export async function reportOf(
  run: Run,
  input: Omit<ReportInput, 'sensors'>,
  { renderReport }: Parameters<Render>[0],
): Promise<string> {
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
  const isShaded =
    elevation !== undefined && input.calibration.stretchMap && describeInput(elevation).size !== undefined;
  const heights = isShaded ? await loadHeights(elevation, run.host) : undefined;

  const warnings = run.readingWarnings;
  return renderReport({ ...input, sensors: run.sensors ?? [], inputs, heights, elevation: solve.elevation, warnings });
}

export async function evaluateFiles(settings: EvaluateSettings, host: Host): Promise<void> {
  const run = await startRun(settings, host);
  const { sources, isRaw } = await run.prepareSources();
  const truth = await openPositions(settings.truth, run, isRaw);
  const results = await Results.open(settings, host);
  await run.openSideFiles();

  const [sensors, calibration] = [run.sensors ?? [], run.calibration!];
  const options = { ...run.locateOptions, calibration };
  const parts = run.runJob('evaluating', { kind: 'evaluate', sensors, options, withPositions: !!truth }, sources);
  const grouping = isRaw ? (await run.grouper()).counts : undefined;
  const evaluation = await combineEvaluations(sensors, run.values(parts), { ...options, truth, grouping });

  await run.commit();
  await results.writeFigures(evaluation, formatEvaluation, (reports) =>
    reportOf(run, { calibration, evaluation }, reports),
  );
  if (settings.strict && evaluation.health?.some(isShownHere)) process.exitCode = NEEDS_ATTENTION;
}
