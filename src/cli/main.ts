#!/usr/bin/env node
import { Command, CommanderError } from 'commander';

import { VERSION } from '../node/version.js';
import { examplesText, Exit } from './action.js';
import { addCalibrate } from './calibrate.js';
import { addCompare } from './compare.js';
import { addCoverage } from './coverage.js';
import { addDiff } from './diff.js';
import { addEvaluate } from './evaluate.js';

import { addFlashes } from './flashes.js';
import { addLocate } from './locate.js';
import { addMatch } from './match.js';
import { refuseRepeatedFlags } from './repeated-flags.js';
import { addSimulate } from './simulate.js';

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
    examplesText([
      'sferic simulate --strokes 5000 --output-dir .',
      'sferic calibrate reports.csv --sensors sensors.csv -o fitted.json --report report.html',
      'sferic locate reports.csv --sensors sensors.csv --calibration fitted.json -o strokes.csv',
    ]) + '\n\nExit status: 0 done, 1 bad input or a failed run, 2 bad usage, 3 a finding of evaluate --strict.',
  );
const COMMANDS = [
  addLocate,
  addCalibrate,
  addEvaluate,
  addFlashes,
  addMatch,
  addDiff,
  addCoverage,
  addCompare,
  addSimulate,
];
for (const add of COMMANDS) add(program);

program.commands.forEach(refuseRepeatedFlags);

program.parseAsync().catch((error: unknown) => {
  if (!(error instanceof CommanderError)) throw error;
  process.exitCode = error.exitCode === 0 ? Exit.done : Exit.badUsage;
});
