// What real lightning and whole streams cost the kernel, against clean strokes.
import { calibrate, correlate, type RawBatch } from 'sferic';
import { createSimulator, exampleNetwork } from 'sferic/simulate';
import { measureContenders } from './contenders.js';
import { locateContender, TURN_SECONDS } from './in-memory.js';
import { calibratedHubei, calibratedSet, collect, hasData, NO_DATA, type Calibrated } from './reference-data.js';
import { ratio, type Section } from './results.js';
import { workload } from './workload.js';

const WHOLE_SKY = { amplitudes: true, cloudShare: 0.8, farShare: 0.1, skyWaves: true, minSensors: 2, networkSeed: 1 };

/** A raw stream of the simulator, grouped, with the calibration of another such stream. */
async function calibratedStream(strokes: number): Promise<Calibrated> {
  const sensors = exampleNetwork();
  const stream = (seed: number): RawBatch[] =>
    Array.from(
      createSimulator(sensors, { ...WHOLE_SKY, strokes, seed }).raw({ noisePerSecond: 1 }),
      ({ reports }) => reports,
    );
  const calibration = await calibrate(sensors, await collect(correlate(sensors, stream(1))));
  return { sensors, reports: await collect(correlate(sensors, stream(2), { calibration })), calibration };
}

const INPUTS = {
  hubei: { title: 'real lightning (hubei)', load: calibratedHubei },
  season: { title: 'a whole simulated stream (season)', load: () => calibratedSet('season') },
  stream: { title: "the simulator's own whole stream", load: () => calibratedStream(10_000) },
};
export type LightningInput = keyof typeof INPUTS;

export async function lightning(rounds: number, names: readonly LightningInput[]): Promise<Section> {
  const contenders = [locateContender('clean strokes', workload(8, { strokes: 20_000 }))];
  const notes: string[] = [];
  for (const name of names) {
    if (name === 'stream' || hasData) contenders.push(locateContender(INPUTS[name].title, await INPUTS[name].load()));
    else notes.push(`${name}: ${NO_DATA}`);
  }
  const [clean, ...others] = await measureContenders(contenders, rounds, TURN_SECONDS);
  return {
    title: 'Locating in memory, calibrated',
    rows: [...others, clean],
    ratios: others.map((row) =>
      ratio(`time for a report of ${row.name}, against clean strokes`, row, clean, 'reports'),
    ),
    notes,
  };
}
