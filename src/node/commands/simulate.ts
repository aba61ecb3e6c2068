import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  createRawEncoder,
  createReportEncoder,
  createTruthEncoder,
  encodeSensors,
} from '../../formats/write/tables.js';
import { SfericError } from '../../model/errors.js';
import type { Position, Sensor } from '../../model/sensor.js';
import { createSimulator, exampleNetwork, simulateNetwork } from '../../simulate/index.js';
import type { RawStreamOptions, SimulatedTruth, SimulateOptions, Simulator } from '../../simulate/index.js';
import { UsageError } from '../errors.js';
import { loadCalibration, loadHeights, loadSensors, type Host } from '../run/settings.js';
import { ownFilesIn } from '../output/own-files.js';
import type { Sink } from '../output/sinks.js';
import { counted } from '../../util/counted.js';

export interface SimulateSettings {
  /** The path of a sensors file, or the size and centre of a network to generate. */
  readonly network: string | { readonly count?: number; readonly centre?: Position };
  readonly calibration?: string;
  readonly elevation?: string;
  readonly outputDir?: string;
  readonly write: Partial<Record<'reports' | 'truth' | 'sensors' | 'calibration', string>>;
  readonly raw?: RawStreamOptions;
  readonly options: SimulateOptions;
}

/** The simulator's options come from flags, so any error in them is a usage error. */
function fromFlags<T>(make: () => T): T {
  try {
    return make();
  } catch (error) {
    throw error instanceof SfericError ? new UsageError(error.reason) : error;
  }
}

async function networkOf({ network, options }: SimulateSettings, host: Host): Promise<Sensor[]> {
  if (typeof network === 'string') return loadSensors(network, host);
  const { count, centre } = network;
  if (count === undefined && !centre) return exampleNetwork();
  const seed = options.networkSeed ?? options.seed;
  return fromFlags(() => simulateNetwork(count ?? exampleNetwork().length, { centre, seed }));
}

/** The header, and then the rows of each batch with its truth. */
function* encoded(
  simulator: Simulator,
  sensors: readonly Sensor[],
  { raw, options }: SimulateSettings,
): Generator<[Uint8Array, SimulatedTruth?]> {
  const columns = {
    sourceHeight: options.sourceHeightM !== undefined,
    optional: [
      ...(options.amplitudes ? (['amplitude'] as const) : []),
      ...(options.cloudColumnError !== undefined ? (['cloud'] as const) : []),
    ],
  };
  if (raw) {
    const encoder = createRawEncoder(sensors, columns);
    yield [encoder.header];
    for (const { reports, truth } of simulator.raw(raw)) yield [encoder.encode(reports), truth];
  } else {
    const encoder = createReportEncoder(sensors, columns);
    yield [encoder.header];
    for (const { reports, truth } of simulator.batches()) yield [encoder.encode(reports), truth];
  }
}

export async function simulateFiles(settings: SimulateSettings, host: Host): Promise<void> {
  const { outputs, terminal } = host;
  const { write, options, outputDir } = settings;
  const sensors = await networkOf(settings, host);
  const calibration = await loadCalibration(settings.calibration, host);
  const elevation = await loadHeights(settings.elevation, host);
  const simulator = fromFlags(() => createSimulator(sensors, { ...options, calibration, elevation }));

  const ownFiles = outputDir === undefined ? undefined : await ownFilesIn(outputDir, outputs);
  const open = (path = '-', holds = 'csv'): Promise<Sink> => (ownFiles ?? outputs).open(path, { holds });
  const openIfAsked = async (path?: string, holds?: string): Promise<Sink | undefined> =>
    path ? open(path, holds) : undefined;
  const reportsSink = await open(write.reports);
  const truthSink = await openIfAsked(write.truth);
  const sensorsSink = await openIfAsked(write.sensors);
  const calibrationSink = await openIfAsked(write.calibration, 'json');

  const truthEncoder = createTruthEncoder(sensors, [
    ...(options.amplitudes ? (['peakCurrentKa'] as const) : []),
    ...(options.strokesPerFlash ? (['flash', 'strikePoint'] as const) : []),
    ...(options.cloudShare !== undefined ? (['cloud', 'heightM'] as const) : []),
    ...(options.farShare !== undefined ? (['far'] as const) : []),
  ]);
  await sensorsSink?.write(encodeSensors(sensors));
  await calibrationSink?.write(Buffer.from(`${JSON.stringify(simulator.calibration, null, 2)}\n`));
  await truthSink?.write(truthEncoder.header);
  const meter = terminal.meter('simulating', options.strokes);
  let strokes = 0;
  for (const [rows, truth] of encoded(simulator, sensors, settings)) {
    await reportsSink.write(rows);
    if (!truth) continue;
    await truthSink?.write(truthEncoder.encode(truth));
    strokes += truth.count;
    meter.advance(truth.count, truth.count);
    // Signals arrive only when the event loop turns.
    await nextTurn();
  }
  await outputs.commit(reportsSink, truthSink, sensorsSink, calibrationSink);
  const paths = Object.values(write).filter(Boolean).join(', ');
  terminal.say(
    `Simulated ${counted(strokes, 'stroke')} for ${counted(sensors.length, 'sensor')}${paths && `: ${paths}`}.`,
  );
}
