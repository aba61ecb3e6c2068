// Repeats sections 3 and 4 of Schulz and Diendorfer (1996) on a simulated network, through the public API.
import { parseArgs } from 'node:util';
import { exampleNetwork, simulate } from 'sferic/simulate';
import { testMountains } from './mountains.js';
import { compareMethods } from './site-errors.js';
import { correctTimes } from './time-errors.js';

const { values, positionals } = parseArgs({ options: { elevation: { type: 'string' } }, allowPositionals: true });
const heights = values.elevation ?? positionals.at(0);

// The number of sensors, the 119 ns clock step, the 0.07 % stretch and the 800 strokes of section 4 are the paper's.
// The paper fits no clock offsets, so none are simulated. Everything else is the simulator's default.
const sensors = exampleNetwork();
const scenario = { networkSeed: 1, clockOffsetUs: 0 };
const training = simulate(sensors, { ...scenario, seed: 1, strokes: 4000 });
const test = simulate(sensors, { ...scenario, seed: 2, strokes: 4000 });
const timing = simulate(sensors, { ...scenario, seed: 3, strokes: 800 });

console.log('Schulz and Diendorfer (1996) on a simulated network of eight sensors; sigmas of 1 degree and 1 us.');
console.log(
  'A, T and A&T locate by angle, by time and by both. Nothing is tuned to the paper, so expect agreement in kind only.',
);
await compareMethods(sensors, training, test);
await correctTimes(sensors, timing);
if (heights) await testMountains(heights);
else console.log('\nTo test whether the mountains explain the stretch: npm run paper -- --elevation HEIGHTS.tif');
