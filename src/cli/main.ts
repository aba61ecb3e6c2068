import { Command, CommanderError } from 'commander';
import { ClosedPipe, UsageError } from '../node/errors.js';
import { Outputs } from '../node/output/outputs.js';
import { createTerminal, type Terminal } from '../node/output/terminal.js';
import { VERSION } from '../node/version.js';
import { addCalibrate } from './calibrate.js';
import { addCompare } from './compare.js';
import { addCoverage } from './coverage.js';
import { addDiff } from './diff.js';
import { addEvaluate } from './evaluate.js';
import { examples, type Launch } from './flags.js';
import { addFlashes } from './flashes.js';
import { addLocate } from './locate.js';
import { addMatch } from './match.js';
import { refuseRepeatedFlags } from './repeated-flags.js';
import { addSimulate } from './simulate.js';

const Exit = { done: 0, failed: 1, badUsage: 2 } as const;

/** Tells what went wrong, and returns the exit status. */
function explainFailure(error: unknown, terminal: Terminal): number {
  if (error instanceof ClosedPipe) return Exit.done;
  // Checked by name, since the report is a bundle of its own, with its own copy of the class.
  if (error instanceof Error && error.name === 'SfericError') {
    terminal.fail(error.message);
    return error instanceof UsageError ? Exit.badUsage : Exit.failed;
  }
  const { message = String(error), stack = message } = error instanceof Error ? error : {};
  const advice = 'this is a fault in Sferic or the machine; SFERIC_DEBUG=1 shows where it arose';
  terminal.fail(process.env.SFERIC_DEBUG ? stack : `${message}; ${advice}`);
  return Exit.failed;
}

const launch: Launch = async ({ quiet = false }, work) => {
  const terminal = createTerminal(quiet);
  const host = { terminal, outputs: new Outputs(terminal.warn) };
  // All output is written by now. Exit at once, without waiting for workers or for an input pipe that is still open.
  const end = (status: number): never => {
    host.terminal.clear();
    host.outputs.discard();
    process.exit(status);
  };
  const fail = (error: unknown): never => end(explainFailure(error, host.terminal));
  process.on('uncaughtException', fail);
  await work(host).catch(fail);
  end(Number(process.exitCode ?? Exit.done));
};

const program = new Command('sferic')
  .description(
    'Locates lightning strokes from bearings and arrival times, and calibrates the sensors from the strokes.',
  )
  .version(VERSION)
  .exitOverride()
  .showHelpAfterError('Add --help to see what the command takes.')
  // Ignore a closed pipe, as in `sferic --help | head`.
  .configureOutput({ writeOut: (text) => process.stdout.on('error', () => {}).write(text) })
  .addHelpText(
    'after',
    examples(
      'sferic simulate --strokes 5000 --output-dir .',
      'sferic calibrate reports.csv --sensors sensors.csv -o fitted.json --report report.html',
      'sferic locate reports.csv --sensors sensors.csv --calibration fitted.json -o strokes.csv',
    ) + '\n\nExit status: 0 done, 1 bad input or a failed run, 2 bad usage, 3 a finding of evaluate --strict.',
  );
for (const add of [
  addLocate,
  addCalibrate,
  addEvaluate,
  addFlashes,
  addMatch,
  addDiff,
  addCoverage,
  addCompare,
  addSimulate,
])
  add(program, launch);

program.commands.forEach(refuseRepeatedFlags);

program.parseAsync().catch((error: unknown) => {
  if (!(error instanceof CommanderError)) throw error;
  process.exitCode = error.exitCode === 0 ? Exit.done : Exit.badUsage;
});
