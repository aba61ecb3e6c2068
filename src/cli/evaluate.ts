import type { Command } from 'commander';
import type { EvaluateSettings } from '../node/commands/evaluate.js';
import { setReportsAction, COMMON, reportsCommand } from './flags.js';
import * as value from './values.js';

const EXAMPLES = [
  'sferic evaluate july.csv --sensors sensors.csv --calibration june.json --report july.html',
  'sferic evaluate reports.csv --sensors sensors.csv --calibration calibration.json --truth truth.csv --json',
];

export function addEvaluate(program: Command): void {
  const command = reportsCommand(program, 'evaluate', 'the evaluation goes')
    .summary('tell what a calibration gains, on other strokes')
    .description(
      'Locates strokes without and with a calibration, and compares. Give strokes that it was not fitted on.',
    )
    .requiredOption('--calibration <file>', 'the calibration to evaluate (required)', value.path)
    .addOption(COMMON.truth())
    .addOption(COMMON.byTime())
    .addOption(COMMON.json())
    .option('--strict', 'exit with 3 if these reports show a sensor that needs attention')
    .addOption(COMMON.report());
  setReportsAction(command, EXAMPLES, async (settings: EvaluateSettings, host) => {
    const { evaluateFiles } = await import('../node/commands/evaluate.js');
    await evaluateFiles(settings, host);
  });
}
