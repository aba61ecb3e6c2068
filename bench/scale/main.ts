// Prints how peak memory and processor time grow with the archive.
// Usage: npm run bench:scale [STROKES]. By default a million, which needs 20 GB in the temporary folder.
import { plainTable } from '../../src/util/plain-table.js';
import { describeMachine } from '../machine.js';
import { GROWTH, measureGrowth } from './growth.js';

const strokes = Number(process.argv[2] ?? 1e6);
console.log(`${describeMachine()}; ${strokes} simulated strokes`);

const rows = (await measureGrowth(strokes)).map(({ name, small, large }) => [
  name,
  ...(['peakMb', 'cpuS'] as const).flatMap((cost, decimals) => [
    small[cost].toFixed(decimals),
    large[cost].toFixed(decimals),
    (large[cost] / small[cost]).toFixed(2),
  ]),
]);
const header = ['job', 'peak MB', `at ${GROWTH}x`, 'ratio', 'CPU s', `at ${GROWTH}x`, 'ratio'];
console.log(plainTable([header, ...rows]).join('\n'));
