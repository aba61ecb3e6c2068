// Simulated networks that put the layout to different trials.
import { exampleNetwork, simulate, simulateNetwork } from '../../src/simulate/index.js';

export const SCENES = {
  'eight sensors': {
    sensors: exampleNetwork(),
    world: { strokes: 2000, wildShare: 0.02, perSensor: { S3: { turnedDeg: 35 }, S6: { clockOffUs: 12 } } },
  },
  '150 sensors': {
    sensors: simulateNetwork(150, { centre: { lat: 49, lon: 12 } }),
    world: { strokes: 3000, perSensor: { S17: { mirrored: true }, S80: { sigmaTimeUs: 3 } } },
    fit: { harmonics: 4 },
  },
  'times only': {
    sensors: simulateNetwork(12, { centre: { lat: -35, lon: 147 } }),
    world: { strokes: 800, measures: 'time', ridges: 3, minSensors: 5 },
    fit: { stretchMap: true },
  },
  'the antimeridian': {
    sensors: simulateNetwork(7, { centre: { lat: -17.3, lon: 179.8 } }).map((sensor, i) => ({
      ...sensor,
      id: ['Suva', 'Vanua Levu north-east coast', 'Lau', 'Nadi', 'Taveuni', 'Kadavu', 'Moala'][i],
    })),
    world: { strokes: 1500 },
  },
};

/** Strokes to fit on, and others of the same network to try the fit on. */
export function strokesOf({ sensors, world }) {
  return {
    train: simulate(sensors, { ...world, seed: 1 }),
    test: simulate(sensors, { ...world, seed: 2, networkSeed: 1 }),
  };
}

/** Ids that break a page which takes them for markup or for keys. */
export const AWKWARD_IDS = [
  '<b>bold</b>',
  '"><img src=x onerror=alert(1)>',
  '</title></svg><script>',
  '__proto__',
  '&lt;&amp;',
  '=1+1',
  'Zürich 雷 ⚡',
  '1.23456',
];
