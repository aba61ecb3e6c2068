import { Option, type Command } from 'commander';
import { ALGORITHMS, SELECTIONS, type Algorithm, type Selection } from '../model/calibration/fitted.js';
import { MAX_HARMONICS } from '../model/limits.js';
import { UsageError } from '../node/errors.js';
import type { Shard } from '../node/input/find-files.js';
import type { Host } from '../node/run/settings.js';
import {
  addSharedFlags,
  choice,
  examples,
  reportsCommand,
  settingsOf,
  type Launch,
  type SharedFlags,
} from './flags.js';
import * as value from './values.js';

interface Flags extends SharedFlags {
  readonly report?: string;
  readonly known?: string;
  readonly algorithm: Algorithm;
  readonly harmonics: 'auto' | number;
  readonly stretchMap?: boolean;
  readonly selection: Selection;
  readonly attenuation?: number;
  readonly workDir?: string;
  readonly share?: Shard;
  readonly merge?: number;
}

function harmonics(text: string): 'auto' | number {
  return text === 'auto' ? text : value.whole(0, MAX_HARMONICS, 'auto, or ')(text);
}

async function calibrate(reports: string[], flags: Flags, host: Host): Promise<void> {
  const { algorithm, harmonics, stretchMap, selection, workDir, share, merge } = flags;
  const attenuationM = flags.attenuation && 1000 * flags.attenuation;
  const settings = {
    ...settingsOf(reports, flags),
    fit: { algorithm, harmonics, stretchMap, selection, attenuationM },
  };
  if (workDir === undefined && !share && !merge) {
    return (await import('../node/commands/calibrate.js')).calibrateFiles(settings, host);
  }
  const { writeShardSums, mergeAndStep } = await import('../node/cluster/calibrate-shards.js');
  if (workDir !== undefined && share) return writeShardSums({ ...settings, workDir }, share, host);
  if (workDir !== undefined && merge) return mergeAndStep({ ...settings, workDir }, merge, host);
  throw new UsageError('a calibration in parts takes --work-dir, and either --share or --merge');
}

export function addCalibrate(program: Command, launch: Launch): void {
  const command = reportsCommand(program, 'calibrate', 'the calibration goes')
    .summary("fit the sensors' site errors and clocks, and the stretch")
    .description(
      "Fits each sensor's rotation, site error curve and clock offset, and the stretch of the paths, from the strokes " +
        'themselves, and names the sensors that need attention.',
    )
    .option('--report <file>', 'also write a report, as one HTML file', value.path)
    .option(
      '--known <file>',
      'strokes at known places, such as tower strikes: stroke,lat,lon or time,lat,lon',
      value.path,
    )
    .option('--by-time', 'find its strokes by their times, even if it has ids')
    .option('--calibration <file>', 'start from this earlier calibration, and group a raw stream with it', value.path)
    .optionsGroup('Fit:')
    .addOption(choice('--algorithm <algorithm>', "alternating is the paper's three steps", ALGORITHMS))
    .option('--harmonics <count>', `in a site error curve: auto, or 0 to ${MAX_HARMONICS}`, harmonics, 'auto')
    .option('--stretch-map', "also fit the paths' delays, with a map of the stretch (--elevation implies it)")
    .addOption(choice('--selection <selection>', 'even keeps storm cells from outweighing the rest', SELECTIONS))
    .option('--attenuation <km>', 'the attenuation length, for the gains (default: 1000)', value.positive)
    .optionsGroup('On a cluster (slurm/calibrate.sh uses these):')
    .option('--work-dir <folder>', 'where the tasks keep their sums, and the fit its state', value.path)
    .addOption(
      new Option('--share <K/N>', "write the Kth of N tasks' sums for the next pass")
        .argParser(value.shard)
        .conflicts(['merge', 'badRows']),
    )
    .option(
      '--merge <N>',
      'add the sums of N tasks and take a step; after the last, write the calibration',
      value.whole(1, 1e6),
    );
  addSharedFlags(command)
    .addHelpText(
      'after',
      examples(
        'sferic calibrate reports.csv --sensors sensors.csv -o calibration.json --report report.html',
        'sferic calibrate archive/ --sensors sensors.csv --stretch-map --known towers.csv -o calibration.json',
        'sferic calibrate reports.csv --sensors sensors.csv --algorithm alternating --harmonics 4',
      ),
    )
    .action((reports: string[], flags: Flags) => launch(flags, (host) => calibrate(reports, flags, host)));
}
