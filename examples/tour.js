// Calibrates a simulated network, locates other strokes with the result, and writes the report.
import { mkdirSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { calibrate, createLocator, evaluate, strokeAt, summariseCalibration } from 'sferic';
import { exampleNetwork, simulate } from 'sferic/simulate';
import { renderReport } from 'sferic/report';

// Eight sensors with site errors and clock offsets, one of them with a turned antenna. One stroke in twenty has an
// outlier. The two seeds give different strokes of the same network.
const sensors = exampleNetwork();
const scenario = { networkSeed: 1, strokes: 5000, wildShare: 0.05, perSensor: { S4: { turnedDeg: 25 } } };
const training = simulate(sensors, { ...scenario, seed: 1 });
const { reports, truth } = simulate(sensors, { ...scenario, seed: 2 });

console.log(
  `Calibrating ${sensors.length} simulated sensors from ${training.reports.count} strokes, without the truth.\n`,
);
const calibration = await calibrate(sensors, training.reports);
console.log(summariseCalibration(calibration).join('\n'));

const locator = createLocator(sensors, { calibration });
const strokes = locator.locate(reports);
console.log(`\nLocated ${strokes.count} other strokes on the ${locator.engine} engine. The first three:`);
for (let k = 0; k < 3; k++) {
  const { time, lat, lon, semiMajorM } = strokeAt(sensors, strokes, k);
  console.log(`  ${time}  ${lat?.toFixed(5)}, ${lon?.toFixed(5)}  +-${semiMajorM?.toFixed(0)} m`);
}

const evaluation = await evaluate(sensors, reports, { calibration, truth });
const best = await evaluate(sensors, reports, { calibration: training.calibration, truth });
const describe = ({ medianM, p90M }) => `median ${medianM.toFixed(0)} m, 90th percentile ${p90M.toFixed(0)} m`;
console.log(`\nError before calibration:  ${describe(evaluation.error.before)}`);
console.log(`Error after calibration:   ${describe(evaluation.error.after)}`);
console.log(`With the true corrections: ${describe(best.error.after)} (the noise floor)`);

const path = resolve('build', 'report.html');
mkdirSync('build', { recursive: true });
writeFileSync(
  path,
  renderReport({ sensors, calibration, evaluation, heldOut: true, title: 'Simulated example network' }),
);
console.log(`\nReport: ${path}`);
