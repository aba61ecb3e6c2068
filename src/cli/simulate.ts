import { join } from 'node:path';
import { Option, type Command } from 'commander';
import { MAX_HARMONICS, MAX_SENSORS } from '../model/limits.js';
import { METHODS } from '../model/options.js';
import { UsageError } from '../node/errors.js';
import type { SimulateSettings } from '../node/commands/simulate.js';
import { SIMULATE_DEFAULTS as DEFAULTS, type SimulateOptions } from '../simulate/options.js';
import { setAction } from './action.js';
import { addFault, FAULT_USAGE } from './fault-flag.js';
import { addFlags, choice, flag, optionsFrom, type FlagTable } from './flag-table.js';
import { COMMON, PROPAGATION_FLAGS, requireCsvName } from './flags.js';
import * as value from './values.js';

const { fraction, kilometres, notNegative, numbersLike, positive, whole } = value;

/** The flags that set no option of the simulator. */
interface Flags {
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
  readonly raw?: boolean;
  readonly noiseRate?: number;
  readonly quiet?: boolean;
}

const NETWORK_FLAGS: FlagTable<SimulateOptions> = {
  measures: choice('--measures <method>', 'what the sensors report', METHODS),
  rangeM: flag(
    '--range <km>',
    'how far the strongest stroke is detected (default: by about eight sensors)',
    kilometres,
  ),
  efficiency: flag(
    '--efficiency <share>',
    `the chance that a sensor in range reports (default: ${DEFAULTS.efficiency})`,
    fraction,
  ),
  minSensors: flag(
    '--min-sensors <count>',
    `the fewest reports of a stroke (default: ${DEFAULTS.minSensors})`,
    whole(0),
  ),
};

function region(text: string): SimulateOptions['region'] {
  const [lat, lon, radiusKm] = numbersLike('46,8,300')(text);
  return { lat, lon, radiusM: 1000 * radiusKm };
}

const STROKE_FLAGS: FlagTable<SimulateOptions> = {
  strokes: flag('--strokes <count>', 'how many', whole(0), DEFAULTS.strokes),
  seed: flag('--seed <seed>', 'draws the strokes and the noise', whole(0), DEFAULTS.seed),
  start: flag('--start <time>', 'ISO 8601', undefined, DEFAULTS.start),
  strokesPerSecond: flag('--rate <count>', 'strokes a second', positive, DEFAULTS.strokesPerSecond),
  region: flag('--region <lat,lon,km>', 'the disc they fall in (default: the network)', region),
  cells: flag('--cells <count>', 'gather them in storm cells', whole(0)),
  cellShare: flag('--cell-share <share>', 'the share that falls in the cells', fraction, DEFAULTS.cellShare),
  cellRadiusM: flag(
    '--cell-radius <km>',
    "0 makes them places (default: a twentieth of the region's)",
    (text) => 1000 * notNegative(text),
  ),
  strokesPerFlash: flag('--strokes-per-flash <mean>', 'make flashes, with strike points', positive),
  sourceHeightM: flag('--source-height <low,high>', 'in metres, for --path line-of-sight', numbersLike('2000,12000')),
  ...PROPAGATION_FLAGS,
};

const sigma = (fallback: number): string => `(default: the sensors file's, else the calibration's, else ${fallback})`;

const ERROR_FLAGS: FlagTable<SimulateOptions> = {
  siteErrorDeg: flag('--site-error <degrees>', 'RMS of a site error curve', notNegative, DEFAULTS.siteErrorDeg),
  harmonics: flag('--harmonics <count>', 'harmonics in a curve', whole(0, MAX_HARMONICS), DEFAULTS.harmonics),
  rotationDeg: flag('--rotation <degrees>', "spread of the antennas' rotations", notNegative, DEFAULTS.rotationDeg),
  clockOffsetUs: flag('--clock-offset <us>', "spread of the clocks' offsets", notNegative, DEFAULTS.clockOffsetUs),
  stretch: flag('--stretch <fraction>', 'how much longer every path is', value.anyNumber, DEFAULTS.stretch),
  ridges: flag('--ridges <count>', 'mountain ranges that lengthen the paths across them', whole(0)),
  placeErrorDeg: flag('--place-error-angle <degrees>', 'RMS of bearing errors that belong to the place', notNegative),
  placeErrorUs: flag('--place-error-time <us>', 'RMS of time errors that belong to the place', notNegative),
  placeSizeM: flag(
    '--place-size <km>',
    "how far those are alike (default: a tenth of the network's radius)",
    kilometres,
  ),
  lobeDeg: flag('--lobe <degrees>', 'height of one narrow lobe in each site error', notNegative),
  lobeWidthDeg: flag('--lobe-width <degrees>', `its width, as a sigma (default: ${DEFAULTS.lobeWidthDeg})`, positive),
  networkSeed: flag('--network-seed <seed>', 'draws the errors above (default: --seed)', whole(0)),
  sigmaAngleDeg: flag('--sigma-angle <degrees>', `noise of a bearing ${sigma(DEFAULTS.sigmaAngleDeg)}`, notNegative),
  sigmaTimeUs: flag('--sigma-time <us>', `noise of a time ${sigma(DEFAULTS.sigmaTimeUs)}`, notNegative),
  tailDof: flag('--tail-dof <number>', "heavy tails: the noise is Student's t with these degrees of freedom", positive),
  clockStepNs: flag('--clock-step <ns>', 'times are rounded to this', notNegative, DEFAULTS.clockStepNs),
  wildShare: flag('--wild-share <share>', 'strokes with one outlier, in time or bearing', fraction, DEFAULTS.wildShare),
  bearingAmbiguity: flag('--bearing-ambiguity', 'turn half of all bearings by 180 degrees'),
  perSensor: flag('--fault <sensor:kind>', `may be repeated: ${FAULT_USAGE}`, addFault),
};

const AMPLITUDE_FLAGS: FlagTable<SimulateOptions> = {
  amplitudes: flag('--amplitudes', 'add peak currents, and amplitudes in kA at 100 km; the next seven need it'),
  medianCurrentKa: flag('--median-current <kA>', `of all strokes (default: ${DEFAULTS.medianCurrentKa})`, positive),
  attenuationM: flag('--attenuation <km>', 'the attenuation length (default: 1000)', kilometres),
  gainSpread: flag(
    '--gain-spread <fraction>',
    `spread of the sensors' gains (default: ${DEFAULTS.gainSpread})`,
    notNegative,
  ),
  amplitudeNoise: flag(
    '--amplitude-noise <fraction>',
    `noise of an amplitude (default: ${DEFAULTS.amplitudeNoise})`,
    notNegative,
  ),
  threshold: flag('--threshold <amplitude>', 'the least that a sensor reports (default: from --range)', positive),
  saturation: flag('--saturation <amplitude>', 'the most that a sensor can read', positive),
  weakSignalNoise: flag(
    '--weak-signal-noise <factor>',
    'how much noisier times and bearings are at the threshold',
    positive,
  ),
};

const CLOUD_HEIGHTS = DEFAULTS.cloudHeightM.join();
const FAR_DISTANCES = DEFAULTS.farDistanceM.map((distanceM) => distanceM / 1000).join();

const SKY_FLAGS: FlagTable<SimulateOptions> = {
  cloudShare: flag('--cloud-share <share>', 'near events that are cloud pulses, before detection', fraction),
  cloudHeightM: flag(
    '--cloud-height <low,high>',
    `their heights in metres (default: ${CLOUD_HEIGHTS})`,
    numbersLike(CLOUD_HEIGHTS),
  ),
  cloudCurrentKa: flag('--cloud-current <kA>', `their median current (default: ${DEFAULTS.cloudCurrentKa})`, positive),
  cloudPositiveShare: flag(
    '--cloud-positive-share <share>',
    `the positive ones (default: ${DEFAULTS.cloudPositiveShare})`,
    fraction,
  ),
  cloudColumnError: flag(
    '--cloud-column-error <share>',
    "add the sensors' own cloud column, wrong this often",
    fraction,
  ),
  farShare: flag('--far-share <share>', 'events that are strokes of far storms, before detection', fraction),
  farDistanceM: flag('--far-distance <low,high>', `those storms' distances in km (default: ${FAR_DISTANCES})`, (text) =>
    numbersLike(FAR_DISTANCES)(text).map((km) => 1000 * km),
  ),
  skyWaves: flag('--sky-waves', 'time some reports by the first hop; with --raw, it also triggers sensors again'),
};

function settingsOf(flags: Flags): SimulateSettings {
  const { sensors, sensorCount, centre, calibration, elevation, outputDir } = flags;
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
    options: optionsFrom<SimulateOptions>(flags, {
      ...NETWORK_FLAGS,
      ...STROKE_FLAGS,
      ...ERROR_FLAGS,
      ...AMPLITUDE_FLAGS,
      ...SKY_FLAGS,
    }),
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
    .option('--noise-rate <count>', 'with --raw: reports of no stroke, for each sensor and second', notNegative)
    .addOption(COMMON.quiet())
    .optionsGroup('Network (default: eight sensors around the western Alps):')
    .option('--sensors <file>', 'your network: sensor,lat,lon', value.path)
    .addOption(invented('--sensor-count <count>', 'invent a network of this size').argParser(whole(1, MAX_SENSORS)))
    .addOption(invented('--centre <lat,lon>', 'invent a network around this place').argParser(numbersLike('46,8')));
}

const EXAMPLES = [
  'sferic simulate --output-dir example',
  'sferic simulate --sensors sensors.csv --strokes 1e6 -o reports.csv.gz --write-truth truth.csv',
  'sferic simulate --seed 2 --network-seed 1 -o other-strokes.csv',
  'sferic simulate --amplitudes --strokes-per-flash 3 --fault S1:turned=90 --fault S4:gain=3 -o faulty.csv',
  'sferic simulate --raw --noise-rate 5 -o stream.csv',
  'sferic simulate --raw --amplitudes --cloud-share 0.8 --far-share 0.1 --sky-waves -o whole-sky.csv',
];

export function addSimulate(program: Command): void {
  const command = program
    .command('simulate')
    .summary('make reports, and their truth, for any network')
    .description(
      'Simulates what a network with site errors, clock offsets and noise reports. A seed fixes every byte.',
    );
  addFileFlags(command);
  addFlags(command, NETWORK_FLAGS);
  addFlags(command.optionsGroup('Strokes:'), STROKE_FLAGS)
    .optionsGroup('Errors:')
    .option('--elevation <file>', 'a GeoTIFF of heights in metres, whose profile lengthens each path', value.path)
    .option('--calibration <file>', 'take the true errors from this file, not from the next five', value.path);
  addFlags(command, ERROR_FLAGS);
  addFlags(command.optionsGroup('Amplitudes:'), AMPLITUDE_FLAGS);
  addFlags(command.optionsGroup('Cloud pulses, far storms and sky waves:'), SKY_FLAGS);
  setAction(command, EXAMPLES, async (host, flags: Flags) => {
    const { simulateFiles } = await import('../node/commands/simulate.js');
    await simulateFiles(settingsOf(flags), host);
  });
}
