// A table of docs/figures.md: errors and ellipses over invented worlds. Usage: tsx bench/relief/main.ts HEIGHTS SEED...
import { readFileSync } from 'node:fs';
import { readHeights, traceElevation } from '../../src/elevation/index.js';
import { calibrate, locate, measurePath, type StrokeBatch } from '../../src/index.js';
import { median, range } from '../../src/math/statistics.js';
import { RAD_PER_DEG } from '../../src/model/units.js';
import { predictedErrorsM } from './predicted-error.js';
import { inventWorld, type Storms } from './world.js';

/** The 99 % ellipse is this many times the 50 % one. */
const TO_99 = Math.sqrt(Math.log(100) / Math.log(2));

function score({ lat, lon, ellipseDeg, semiMajorM, semiMinorM }: StrokeBatch, { truth }: Storms): string {
  const errors = range(truth.length).flatMap((k) => {
    if (Number.isNaN(lat[k])) return [];
    const { distanceM, azimuthDeg } = measurePath({ lat: lat[k], lon: lon[k] }, truth[k]);
    const turn = (azimuthDeg - ellipseDeg[k]) * RAD_PER_DEG;
    return {
      distanceM,
      ellipses: distanceM * Math.hypot(Math.cos(turn) / semiMajorM[k], Math.sin(turn) / semiMinorM[k]),
    };
  });
  const held = [1, TO_99].map(
    (size) => (100 * errors.filter(({ ellipses }) => ellipses <= size).length) / errors.length,
  );
  return `${median(errors.map(({ distanceM }) => distanceM)).toFixed(0)} m, ${held.map((share) => share.toFixed(0)).join(', ')}`;
}

const [file, ...seeds] = process.argv.slice(2);
const heights = await readHeights(readFileSync(file));
console.log('| Seed | Sensors | `--no-stretch-map` | Default | `--elevation` | `coverage` predicts, by default |');
for (const seed of seeds) {
  const world = inventWorld(heights, Number(seed));
  const { sensors } = world;
  const [train, test] = [world.storms(7000), world.storms(1500)];
  const cells = [seed, sensors.length];
  let predictedM = NaN;
  for (const options of [{ stretchMap: false }, {}, { elevation: traceElevation(heights, sensors) }]) {
    const calibration = await calibrate(sensors, train.reports, options);
    cells.push(score(locate(sensors, test.reports, { calibration, elevation: options.elevation }), test));
    if (Object.keys(options).length === 0)
      predictedM = median(await predictedErrorsM(sensors, test.truth, { calibration }));
  }
  console.log(`| ${cells.join(' | ')} | ${predictedM.toFixed(0)} m |`);
}
