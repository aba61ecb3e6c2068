import { Option, type Command } from 'commander';
import { ALGORITHMS, SELECTIONS } from '../model/calibration/fitted.js';
import { MAX_HARMONICS } from '../model/limits.js';
import type { CalibrateSettings } from '../node/commands/calibrate.js';
import { UsageError } from '../node/errors.js';
import type { Shard } from '../node/input/find-files.js';
import type { Host, Settings } from '../node/run/settings.js';
import { addFlags, choice, flag, optionsFrom, type FlagTable } from './flag-table.js';
import { setReportsAction, COMMON, reportsCommand } from './flags.js';
import * as value from './values.js';

interface Flags extends Settings {
  readonly share?: Shard;
  readonly merge?: number;
  readonly survey?: boolean;
}

function harmonics(text: string): 'auto' | number {
  return text === 'auto' ? text : value.whole(0, MAX_HARMONICS, 'auto, or ')(text);
}

const FIT_FLAGS: FlagTable<CalibrateSettings['fit']> = {
  algorithm: choice('--algorithm <algorithm>', "alternating is the paper's three steps", ALGORITHMS),
  harmonics: flag('--harmonics <count>', `in a site error curve: auto, or 0 to ${MAX_HARMONICS}`, harmonics, 'auto'),
  selection: choice('--selection <selection>', 'even keeps storm cells from outweighing the rest', SELECTIONS),
  attenuationM: flag('--attenuation <km>', 'the attenuation length, for the gains (default: 1000)', value.kilometres),
  stretchMap: flag('--stretch-map', "fit the paths' delays (the default), and warn if they do not help"),
};

async function calibrate(flags: Flags, host: Host): Promise<void> {
  const { workDir, share, merge } = flags;
  const settings = { ...flags, fit: optionsFrom(flags, FIT_FLAGS) };
  if (workDir === undefined && !share && !merge && !flags.survey) {
    return (await import('../node/commands/calibrate.js')).calibrateFiles(settings, host);
  }
  const { writeShardSums, mergeAndStep, surveyForShards } = await import('../node/cluster/calibrate-shards.js');
  if (workDir !== undefined && flags.survey) return surveyForShards({ ...settings, workDir }, share, host);
  if (workDir !== undefined && share) return writeShardSums({ ...settings, workDir }, share, host);
  if (workDir !== undefined && merge) return mergeAndStep({ ...settings, workDir }, merge, host);
  throw new UsageError('a calibration in parts takes --work-dir, and either --share or --merge');
}

const EXAMPLES = [
  'sferic calibrate reports.csv --sensors sensors.csv -o calibration.json --report report.html',
  'sferic calibrate archive/ --sensors sensors.csv --known towers.csv -o calibration.json',
  'sferic calibrate reports.csv --sensors sensors.csv --algorithm alternating --harmonics 4',
];

export function addCalibrate(program: Command): void {
  const command = reportsCommand(program, 'calibrate', 'the calibration goes')
    .summary("fit the sensors' site errors and clocks, and the stretch")
    .description(
      "Fits each sensor's rotation, site error curve and clock offset, and the stretch of the paths, from the strokes " +
        'themselves, and names the sensors that need attention.',
    )
    .addOption(COMMON.report())
    .option(
      '--known <file>',
      'strokes at known places, such as tower strikes: stroke,lat,lon or time,lat,lon',
      value.path,
    )
    .addOption(COMMON.byTime())
    .option('--calibration <file>', 'start from this earlier calibration, and group a raw stream with it', value.path);
  addFlags(command.optionsGroup('Fit:'), FIT_FLAGS)
    .option('--no-stretch-map', 'fit one stretch only')
    .optionsGroup('On a cluster (slurm/calibrate.sh uses these):')
    .option('--work-dir <folder>', 'where the tasks keep their sums, and the fit its state', value.path)
    .addOption(
      new Option('--share <K/N>', "write the Kth of N tasks' sums for the next pass")
        .argParser(value.shard)
        .conflicts(['merge', 'badRows']),
    )
    .addOption(COMMON.survey())
    .option(
      '--merge <N>',
      'add the sums of N tasks and take a step; after the last, write the calibration',
      value.whole(1, 1e6),
    );
  setReportsAction(command, EXAMPLES, calibrate);
}
