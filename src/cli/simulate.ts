import { join } from 'node:path';
import { Option, type Command } from 'commander';
import { MAX_HARMONICS, MAX_SENSORS } from '../model/limits.js';
import { METHODS } from '../model/options.js';
import { UsageError } from '../node/errors.js';
import type { SimulateSettings } from '../node/commands/simulate.js';
import { SIMULATE_DEFAULTS as DEFAULTS, type SimulateOptions } from '../simulate/options.js';
import { addFault, FAULT_USAGE } from './fault-flag.js';
import { addPropagationFlags, choice, examples, requireCsvName, type Launch } from './flags.js';
import * as value from './values.js';

/** The flags that have the same name and unit as the library's options. */
type Unchanged = Pick<
  SimulateOptions,
  | ('strokes' | 'seed' | 'networkSeed' | 'harmonics' | 'stretch' | 'ridges' | 'wildShare' | 'bearingAmbiguity')
  | ('measures' | 'efficiency' | 'minSensors' | 'cells' | 'cellShare' | 'start' | 'path' | 'earth' | 'speed')
  | (
      | 'tailDof'
      | 'strokesPerFlash'
      | 'amplitudes'
      | 'gainSpread'
      | 'amplitudeNoise'
      | 'threshold'
      | 'saturation'
      | 'weakSignalNoise'
    )
  | ('cloudShare' | 'cloudPositiveShare' | 'cloudColumnError' | 'farShare' | 'skyWaves')
>;

interface Flags extends Unchanged {
  readonly sensors?: string;
  readonly sensorCount?: number;
  readonly centre?: number[];
  readonly calibration?: string;
  readonly elevation?: string;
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
  readonly cellRadius?: number;
  readonly placeErrorAngle?: number;
  readonly placeErrorTime?: number;
  readonly placeSize?: number;
  readonly lobe?: number;
  readonly lobeWidth?: number;
  readonly medianCurrent?: number;
  readonly attenuation?: number;
  readonly cloudHeight?: [number, number];
  readonly cloudCurrent?: number;
  readonly farDistance?: [number, number];
  readonly fault?: SimulateOptions['perSensor'];
  readonly rate: number;
  readonly raw?: boolean;
  readonly noiseRate?: number;
  readonly quiet?: boolean;
}

const metres = (km?: number): number | undefined => km && 1000 * km;

function settingsOf(flags: Flags): SimulateSettings {
  const { sensors, sensorCount, centre, calibration, elevation, outputDir, region, range, ...unchanged } = flags;
  const inFolder = (name: string): string | undefined => outputDir && join(outputDir, name);
  [flags.output, flags.writeSensors, flags.writeTruth].forEach(requireCsvName);
  if (flags.noiseRate !== undefined && !flags.raw) throw new UsageError('--noise-rate needs a raw stream; add --raw');
  return {
    network: sensors ?? { count: sensorCount, centre: centre && { lat: centre[0], lon: centre[1] } },
    calibration,
    elevation,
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
      rangeM: metres(range),
      cellRadiusM: metres(flags.cellRadius),
      placeErrorDeg: flags.placeErrorAngle,
      placeErrorUs: flags.placeErrorTime,
      placeSizeM: metres(flags.placeSize),
      lobeDeg: flags.lobe,
      lobeWidthDeg: flags.lobeWidth,
      medianCurrentKa: flags.medianCurrent,
      attenuationM: metres(flags.attenuation),
      perSensor: flags.fault,
      region: region && { lat: region[0], lon: region[1], radiusM: 1000 * region[2] },
      sourceHeightM: flags.sourceHeight,
      strokesPerSecond: flags.rate,
      cloudHeightM: flags.cloudHeight,
      cloudCurrentKa: flags.cloudCurrent,
      farDistanceM: flags.farDistance && [1000 * flags.farDistance[0], 1000 * flags.farDistance[1]],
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
    .option(
      '--efficiency <share>',
      `the chance that a sensor in range reports (default: ${DEFAULTS.efficiency})`,
      value.fraction,
    )
    .option(
      '--min-sensors <count>',
      `the fewest reports of a stroke (default: ${DEFAULTS.minSensors})`,
      value.whole(0),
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
    .option('--elevation <file>', 'a GeoTIFF of heights in metres, whose profile lengthens each path', value.path)
    .option('--place-error-angle <degrees>', 'RMS of bearing errors that belong to the place', notNegative)
    .option('--place-error-time <us>', 'RMS of time errors that belong to the place', notNegative)
    .option('--place-size <km>', "how far those are alike (default: a tenth of the network's radius)", value.positive)
    .option('--lobe <degrees>', 'height of one narrow lobe in each site error', notNegative)
    .option('--lobe-width <degrees>', `its width, as a sigma (default: ${DEFAULTS.lobeWidthDeg})`, value.positive)
    .option('--network-seed <seed>', 'draws the errors above (default: --seed)', value.whole(0))
    .option('--sigma-angle <degrees>', `noise of a bearing ${sigma(DEFAULTS.sigmaAngleDeg)}`, notNegative)
    .option('--sigma-time <us>', `noise of a time ${sigma(DEFAULTS.sigmaTimeUs)}`, notNegative)
    .option(
      '--tail-dof <number>',
      "heavy tails: the noise is Student's t with these degrees of freedom",
      value.positive,
    )
    .option('--clock-step <ns>', 'times are rounded to this', notNegative, DEFAULTS.clockStepNs)
    .option('--wild-share <share>', 'strokes with one outlier, in time or bearing', value.fraction, DEFAULTS.wildShare)
    .option('--bearing-ambiguity', 'turn half of all bearings by 180 degrees')
    .option('--noise-rate <count>', 'with --raw: reports of no stroke, for each sensor and second', notNegative)
    .option('--fault <sensor:kind>', `may be repeated: ${FAULT_USAGE}`, addFault);
}

function addAmplitudeFlags(command: Command): void {
  const { notNegative, positive } = value;
  command
    .optionsGroup('Amplitudes:')
    .option('--amplitudes', 'add peak currents, and amplitudes in kA at 100 km; the next seven need it')
    .option('--median-current <kA>', `of all strokes (default: ${DEFAULTS.medianCurrentKa})`, positive)
    .option('--attenuation <km>', 'the attenuation length (default: 1000)', positive)
    .option('--gain-spread <fraction>', `spread of the sensors' gains (default: ${DEFAULTS.gainSpread})`, notNegative)
    .option('--amplitude-noise <fraction>', `noise of an amplitude (default: ${DEFAULTS.amplitudeNoise})`, notNegative)
    .option('--threshold <amplitude>', 'the least that a sensor reports (default: from --range)', positive)
    .option('--saturation <amplitude>', 'the most that a sensor can read', positive)
    .option('--weak-signal-noise <factor>', 'how much noisier times and bearings are at the threshold', positive);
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
    .option('--cell-radius <km>', "0 makes them places (default: a twentieth of the region's)", value.notNegative)
    .option('--strokes-per-flash <mean>', 'make flashes, with strike points', value.positive)
    .option('--source-height <low,high>', 'in metres, for --path line-of-sight', value.numbersLike('2000,12000'));
  addPropagationFlags(command);
}

function addSkyFlags(command: Command): void {
  const { fraction, numbersLike, positive } = value;
  const heights = DEFAULTS.cloudHeightM.join();
  const distances = DEFAULTS.farDistanceM.map((distanceM) => distanceM / 1000).join();
  command
    .optionsGroup('Cloud pulses, far storms and sky waves:')
    .option('--cloud-share <share>', 'near events that are cloud pulses, before detection', fraction)
    .option('--cloud-height <low,high>', `their heights in metres (default: ${heights})`, numbersLike(heights))
    .option('--cloud-current <kA>', `their median current (default: ${DEFAULTS.cloudCurrentKa})`, positive)
    .option('--cloud-positive-share <share>', `the positive ones (default: ${DEFAULTS.cloudPositiveShare})`, fraction)
    .option('--cloud-column-error <share>', "add the sensors' own cloud column, wrong this often", fraction)
    .option('--far-share <share>', 'events that are strokes of far storms, before detection', fraction)
    .option(
      '--far-distance <low,high>',
      `those storms' distances in km (default: ${distances})`,
      numbersLike(distances),
    )
    .option('--sky-waves', 'time some reports by the first hop; with --raw, it also triggers sensors again');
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
  addAmplitudeFlags(command);
  addSkyFlags(command);
  command
    .addHelpText(
      'after',
      examples(
        'sferic simulate --output-dir example',
        'sferic simulate --sensors sensors.csv --strokes 1e6 -o reports.csv.gz --write-truth truth.csv',
        'sferic simulate --seed 2 --network-seed 1 -o other-strokes.csv',
        'sferic simulate --amplitudes --strokes-per-flash 3 --fault S1:turned=90 --fault S4:gain=3 -o faulty.csv',
        'sferic simulate --raw --noise-rate 5 -o stream.csv',
        'sferic simulate --raw --amplitudes --cloud-share 0.8 --far-share 0.1 --sky-waves -o whole-sky.csv',
      ),
    )
    .action((flags: Flags) =>
      launch(flags, async (host) =>
        (await import('../node/commands/simulate.js')).simulateFiles(settingsOf(flags), host),
      ),
    );
}
