// Repeats sections 3 and 4 of Schulz and Diendorfer (1996) on a simulated network, through the public API.
import { exampleNetwork, simulate } from 'sferic/simulate';
import { compareMethods } from './site-errors.js';
import { correctTimes } from './time-errors.js';

// From the paper come the number of sensors, its 119 ns clock step, the 0.07 % stretch and the 800 strokes of section
// 4. It knows of no clock offsets, so there are none. All else is the simulator's default.
const sensors = exampleNetwork();
const world = { networkSeed: 1, clockOffsetUs: 0 };
const training = simulate(sensors, { ...world, seed: 1, strokes: 4000 });
const test = simulate(sensors, { ...world, seed: 2, strokes: 4000 });
const timing = simulate(sensors, { ...world, seed: 3, strokes: 800 });

console.log('Schulz and Diendorfer (1996) on a simulated network of eight sensors; sigmas of 1 degree and 1 us.');
await compareMethods(sensors, training, test);
await correctTimes(sensors, timing);
