// Prints by how many bytes the live memory grows over many calls of each kind. Run with --expose-gc.
import { setTimeout } from 'node:timers/promises';
import { calibrate, createLocator, locate, sliceReports } from 'sferic';
import { exampleNetwork, simulate } from 'sferic/simulate';

const sensors = exampleNetwork();
const { reports, calibration } = simulate(sensors, { strokes: 400 });
const locator = createLocator(sensors, { calibration });
const some = (i) => sliceReports(reports, 0, 1 + (i % 50));
const stroke = sensors.map(({ id }, i) => ({ sensor: id, bearingDeg: 45 * i }));
const kept = [];

const CALLS = {
  'one locator': [10_000, (i) => locator.inspect(some(i))],
  'single strokes': [10_000, () => locator.locateStroke(stroke)],
  'a new locator each time': [1000, (i) => locate(sensors, some(i), { calibration })],
  calibrations: [20, () => calibrate(sensors, reports, { harmonics: 1 })],
  'locators that are kept': [50, () => kept.push(createLocator(sensors))],
};

/** `external` holds the WebAssembly memories. They are released a moment after their collection. */
async function liveBytes() {
  for (let round = 0; round < 3; round++) {
    globalThis.gc();
    await setTimeout(10);
  }
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

const growth = {};
for (const [name, [count, call]] of Object.entries(CALLS)) {
  const round = async () => {
    for (let i = 0; i < count; i++) await call(i);
    return liveBytes();
  };
  const warm = await round();
  growth[name] = (await round()) - warm;
}
console.log(JSON.stringify(growth));
