import type { Command } from 'commander';
import {
  addSharedFlags,
  COMMON,
  examples,
  reportsCommand,
  settingsOf,
  type Launch,
  type SharedFlags,
} from './flags.js';
import * as value from './values.js';

interface Flags extends SharedFlags {
  readonly calibration: string;
  readonly truth?: string;
  readonly json?: boolean;
  readonly strict?: boolean;
  readonly report?: string;
}

export function addEvaluate(program: Command, launch: Launch): void {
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
    .option('--report <file>', 'also write a report, as one HTML file', value.path);
  addSharedFlags(command)
    .addHelpText(
      'after',
      examples(
        'sferic evaluate july.csv --sensors sensors.csv --calibration june.json --report july.html',
        'sferic evaluate reports.csv --sensors sensors.csv --calibration calibration.json --truth truth.csv --json',
      ),
    )
    .action((reports: string[], flags: Flags) =>
      launch(flags, async (host) => {
        const { evaluateFiles } = await import('../node/commands/evaluate.js');
        await evaluateFiles(settingsOf(reports, flags), host);
      }),
    );
}
