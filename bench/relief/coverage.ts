// A table of docs/figures.md: predicted detection and error against what becomes of simulated strokes, the undetected
// ones included. Usage: tsx bench/relief/coverage.ts HEIGHTS SEED...
import { readFileSync } from 'node:fs';
import { coverage } from '../../src/coverage/index.js';
import { readHeights } from '../../src/elevation/index.js';
import { calibrate, locate, measurePath, type Position, type ReportBatch, type Sensor } from '../../src/index.js';
import { median, range, sum } from '../../src/math/statistics.js';
import { simulate, simulateNetwork, type SimulateOptions } from '../../src/simulate/index.js';
import { inventWorld } from './world.js';

const STROKES = { train: 8000, test: 3000 };
/** Places lie on the way from the network's middle through each of its three farthest sensors, at these multiples. */
const ZONES = { Inside: 0.5, 'At the edge': 1.05, Beyond: 1.6 };

interface Trial {
  readonly sensors: readonly Sensor[];
  strokes(minSensors: number, at?: Position): ReportBatch;
}

const [file, ...seeds] = process.argv.slice(2);
const heights = await readHeights(readFileSync(file));

function overRelief(seed: number, withAmplitudes: boolean): Trial {
  const world = inventWorld(heights, seed);
  return {
    sensors: world.sensors,
    strokes(minSensors, at) {
      const { reports } = world.storms(Math.round(STROKES[at ? 'test' : 'train'] / 3), minSensors, at);
      return withAmplitudes ? reports : { ...reports, amplitude: undefined };
    },
  };
}

function simulated(seed: number, options: SimulateOptions): Trial {
  const sensors = simulateNetwork(7 + (seed % 4), { seed });
  const world = { ...options, networkSeed: seed };
  return {
    sensors,
    strokes: (minSensors, at) =>
      simulate(sensors, {
        ...world,
        strokes: STROKES[at ? 'test' : 'train'],
        minSensors,
        seed: seed + minSensors,
        region: at && { ...at, radiusM: 0 },
      }).reports,
  };
}

const TRIALS: Record<string, (seed: number) => Trial> = {
  'Relief, amplitudes': (seed) => overRelief(seed, true),
  'Relief, no amplitudes': (seed) => overRelief(seed, false),
  'Simulator, amplitudes': (seed) => simulated(seed, { amplitudes: true, threshold: 6, weakSignalNoise: 3 }),
  'Simulator, no amplitudes': (seed) => simulated(seed, { rangeM: 330e3, efficiency: 0.8 }),
};

function placesOf(sensors: readonly Sensor[], multiple: number): Position[] {
  const [lat, lon] = (['lat', 'lon'] as const).map((axis) => sum(sensors.map((own) => own[axis])) / sensors.length);
  const outM = (sensor: Sensor): number => measurePath({ lat, lon }, sensor).distanceM;
  const farthest = sensors.toSorted((a, b) => outM(b) - outM(a)).slice(0, 3);
  return farthest.map((own) => ({ lat: lat + multiple * (own.lat - lat), lon: lon + multiple * (own.lon - lon) }));
}

const span = (values: number[], digits: number): string =>
  [Math.min(...values), Math.max(...values)].map((value) => (+value.toFixed(digits)).toFixed(digits)).join(' to ');

console.log(`| World | Fewest sensors | ${Object.keys(ZONES).join(' | ')} | Error, predicted over true |`);
for (const [name, trialOf] of Object.entries(TRIALS)) {
  const trials = seeds.map(Number).map(trialOf);
  const tests = trials.map((trial) =>
    Object.values(ZONES).flatMap((multiple, zone) =>
      placesOf(trial.sensors, multiple).map((place) => ({ zone, place, reports: trial.strokes(0, place) })),
    ),
  );
  for (const minSensors of [2, 4]) {
    const points = Object.keys(ZONES).map((): number[] => []);
    const ratios = trials.map((): number[] => []);
    for (const [n, trial] of trials.entries()) {
      const calibration = await calibrate(trial.sensors, trial.strokes(minSensors));
      for (const { zone, place, reports } of tests[n]) {
        const bounds = { south: place.lat, north: place.lat, west: place.lon, east: place.lon };
        const { detection, medianErrorM } = await coverage(trial.sensors, { calibration, bounds });
        const { lat, lon } = locate(trial.sensors, reports, { calibration });
        const located = range(reports.count).filter((k) => !Number.isNaN(lat[k]));
        points[zone].push(100 * (detection[0] - located.length / reports.count));
        const errorM = median(located.map((k) => measurePath(place, { lat: lat[k], lon: lon[k] }).distanceM));
        if (zone < 2) ratios[n].push(medianErrorM[0] / errorM);
      }
    }
    console.log(
      `| ${name} | ${minSensors} | ${points.map((own) => span(own, 1)).join(' | ')} | ${span(ratios.map(median), 2)} |`,
    );
  }
}
