import { combineEvaluations } from '../../evaluate/evaluate.js';
import type { Evaluation } from '../../evaluate/evaluation.js';
import { formatEvaluation } from '../../evaluate/format.js';
import { startRun } from './run.js';
import { openPositions } from './positions.js';
import { type Host, type Settings } from './settings.js';
import { harmless } from '../output/terminal.js';
import { prepareSources } from './prepare-sources.js';

export interface EvaluateSettings extends Settings {
  readonly calibration: string;
  readonly json?: boolean;
}

export function asOutput<T>(result: T, json: boolean | undefined, format: (result: T) => string): string {
  return `${json ? JSON.stringify(result, null, 2) : harmless(format(result)).trimEnd()}\n`;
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
  const evaluation: Evaluation = await combineEvaluations(sensors, run.values(results), { ...settings.solve, truth });

  if (reportSink) {
    const { renderReport } = await import('../../report/index.js');
    await reportSink.write(Buffer.from(renderReport({ sensors, calibration, evaluation })));
  }
  // Commit the files first, since a closed standard output ends the run.
  await run.commit(reportSink);
  terminal.clear();
  await outputs.finish(sink, asOutput(evaluation, settings.json, formatEvaluation));
  // The text form already includes the warnings.
  if (settings.json) evaluation.warnings.forEach((message) => terminal.warn(message));
  if (reportSink) terminal.say(`Wrote the report ${settings.report}.`);
}
