import { join } from 'node:path';
import { Option, type Command } from 'commander';
import { MAX_HARMONICS, MAX_SENSORS } from '../model/limits.js';
import { METHODS } from '../model/options.js';
import { UsageError } from '../node/errors.js';
import type { SimulateSettings } from '../node/commands/simulate.js';
import { SIMULATE_DEFAULTS as DEFAULTS, type SimulateOptions } from '../simulate/options.js';
import { addPropagationFlags, choice, examples, requireCsvName, type Launch } from './flags.js';
import * as value from './values.js';

/** The flags that have the same name and unit as the library's options. */
type Unchanged = Pick<
  SimulateOptions,
  | ('strokes' | 'seed' | 'networkSeed' | 'harmonics' | 'stretch' | 'ridges' | 'wildShare' | 'bearingAmbiguity')
  | ('measures' | 'efficiency' | 'minSensors' | 'cells' | 'cellShare' | 'start' | 'path' | 'earth' | 'speed')
>;

interface Flags extends Unchanged {
  readonly sensors?: string;
  readonly sensorCount?: number;
  readonly centre?: number[];
  readonly calibration?: string;
  readonly output?: string;
  readonly outputDir?: string;
  readonly writeSensors?: string;
  readonly writeTruth?: string;
  readonly writeCalibration?: string;
  readonly siteError: number;
  readonly rotation: number;
  readonly clockOffset: number;
  readonly sigmaAngle?: number;
  readonly sigmaTime?: number;
  readonly clockStep: number;
  readonly range?: number;
  readonly region?: number[];
  readonly sourceHeight?: [number, number];
  readonly rate: number;
  readonly raw?: boolean;
  readonly noiseRate?: number;
  readonly quiet?: boolean;
}

function settingsOf(flags: Flags): SimulateSettings {
  const { sensors, sensorCount, centre, calibration, outputDir, region, range, ...unchanged } = flags;
  const inFolder = (name: string): string | undefined => outputDir && join(outputDir, name);
  [flags.output, flags.writeSensors, flags.writeTruth].forEach(requireCsvName);
  if (flags.noiseRate !== undefined && !flags.raw) throw new UsageError('--noise-rate needs a raw stream; add --raw');
  return {
    network: sensors ?? { count: sensorCount, centre: centre && { lat: centre[0], lon: centre[1] } },
    calibration,
    outputDir,
    write: {
      reports: flags.output ?? inFolder('reports.csv'),
      truth: flags.writeTruth ?? inFolder('truth.csv'),
      sensors: flags.writeSensors ?? (sensors ? undefined : inFolder('sensors.csv')),
      calibration: flags.writeCalibration ?? (calibration ? undefined : inFolder('calibration.json')),
    },
    raw: flags.raw ? { noisePerSecond: flags.noiseRate } : undefined,
    options: {
      ...unchanged,
      siteErrorDeg: flags.siteError,
      rotationDeg: flags.rotation,
      clockOffsetUs: flags.clockOffset,
      sigmaAngleDeg: flags.sigmaAngle,
      sigmaTimeUs: flags.sigmaTime,
      clockStepNs: flags.clockStep,
      rangeM: range && 1000 * range,
      region: region && { lat: region[0], lon: region[1], radiusM: 1000 * region[2] },
      sourceHeightM: flags.sourceHeight,
      strokesPerSecond: flags.rate,
    },
  };
}

function addFileFlags(command: Command): void {
  const invented = (flags: string, description: string): Option => new Option(flags, description).conflicts('sensors');
  command
    .optionsGroup('Outputs:')
    .option('-o, --output <file>', 'where the reports go (default: standard output)', value.path)
    .option('--write-sensors <file>', 'also write the network', value.path)
    .option('--write-truth <file>', 'also write where the strokes really were', value.path)
    .option('--write-calibration <file>', 'also write the true calibration', value.path)
    .option('--output-dir <folder>', 'write reports.csv, truth.csv, sensors.csv and calibration.json', value.path)
    .option('--raw', 'write a raw stream: no stroke column, in the order of time')
    .option('-q, --quiet', 'no progress and no summary')
    .optionsGroup('Network (default: eight sensors around the western Alps):')
    .option('--sensors <file>', 'your network: sensor,lat,lon', value.path)
    .addOption(
      invented('--sensor-count <count>', 'invent a network of this size').argParser(value.whole(1, MAX_SENSORS)),
    )
    .addOption(
      invented('--centre <lat,lon>', 'invent a network around this place').argParser(value.numbersLike('46,8')),
    )
    .addOption(choice('--measures <method>', 'what the sensors report', METHODS))
    .option(
      '--range <km>',
      'how far the strongest stroke is detected (default: by about eight sensors)',
      value.positive,
    )
    .option('--efficiency <share>', 'the chance that a sensor in range reports', value.fraction, DEFAULTS.efficiency)
    .option(
      '--min-sensors <count>',
      `the fewest reports of a stroke (default: ${DEFAULTS.minSensors})`,
      value.whole(1),
    );
}

function addErrorFlags(command: Command): void {
  const { notNegative } = value;
  const sigma = (fallback: number): string => `(default: the sensors file's, else the calibration's, else ${fallback})`;
  command
    .optionsGroup('Errors:')
    .option('--calibration <file>', 'take the true errors from this file, not from the next five', value.path)
    .option('--site-error <degrees>', 'RMS of a site error curve', notNegative, DEFAULTS.siteErrorDeg)
    .option('--harmonics <count>', 'harmonics in a curve', value.whole(0, MAX_HARMONICS), DEFAULTS.harmonics)
    .option('--rotation <degrees>', "spread of the antennas' rotations", notNegative, DEFAULTS.rotationDeg)
    .option('--clock-offset <us>', "spread of the clocks' offsets", notNegative, DEFAULTS.clockOffsetUs)
    .option('--stretch <fraction>', 'how much longer every path is', value.anyNumber, DEFAULTS.stretch)
    .option('--ridges <count>', 'mountain ranges that lengthen the paths across them', value.whole(0))
    .option('--network-seed <seed>', 'draws the errors above (default: --seed)', value.whole(0))
    .option('--sigma-angle <degrees>', `noise of a bearing ${sigma(DEFAULTS.sigmaAngleDeg)}`, notNegative)
    .option('--sigma-time <us>', `noise of a time ${sigma(DEFAULTS.sigmaTimeUs)}`, notNegative)
    .option('--clock-step <ns>', 'times are rounded to this', notNegative, DEFAULTS.clockStepNs)
    .option('--wild-share <share>', 'strokes with one outlier, in time or bearing', value.fraction, DEFAULTS.wildShare)
    .option('--bearing-ambiguity', 'turn half of all bearings by 180 degrees')
    .option('--noise-rate <count>', 'with --raw: reports of no stroke, for each sensor and second', notNegative);
}

function addStrokeFlags(command: Command): void {
  command
    .optionsGroup('Strokes:')
    .option('--strokes <count>', 'how many', value.whole(0), DEFAULTS.strokes)
    .option('--seed <seed>', 'draws the strokes and the noise', value.whole(0), DEFAULTS.seed)
    .option('--start <time>', 'ISO 8601', DEFAULTS.start)
    .option('--rate <count>', 'strokes a second', value.positive, DEFAULTS.strokesPerSecond)
    .option('--region <lat,lon,km>', 'the disc they fall in (default: the network)', value.numbersLike('46,8,300'))
    .option('--cells <count>', 'gather them in storm cells', value.whole(0))
    .option('--cell-share <share>', 'the share that falls in the cells', value.fraction, DEFAULTS.cellShare)
    .option('--source-height <low,high>', 'in metres, for --path line-of-sight', value.numbersLike('2000,12000'));
  addPropagationFlags(command);
}

export function addSimulate(program: Command, launch: Launch): void {
  const command = program
    .command('simulate')
    .summary('make reports, and their truth, for any network')
    .description(
      'Simulates what a network with site errors, clock offsets and noise reports. A seed fixes every byte.',
    );
  addFileFlags(command);
  addStrokeFlags(command);
  addErrorFlags(command);
  command
    .addHelpText(
      'after',
      examples(
        'sferic simulate --output-dir example',
        'sferic simulate --sensors sensors.csv --strokes 1e6 -o reports.csv.gz --write-truth truth.csv',
        'sferic simulate --seed 2 --network-seed 1 -o other-strokes.csv',
        'sferic simulate --raw --noise-rate 5 -o stream.csv',
      ),
    )
    .action((flags: Flags) =>
      launch(flags, async (host) =>
        (await import('../node/commands/simulate.js')).simulateFiles(settingsOf(flags), host),
      ),
    );
}
