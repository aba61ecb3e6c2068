// Calibrates a network from its own reports, and locates the strokes with the result.
// Usage: node calibrate-and-locate.js sensors.csv reports.csv > strokes.csv
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { calibrate, createLocator } from 'sferic';
import { readReports, readSensors, writeStrokes } from 'sferic/formats';

const [sensorsFile = 'sensors.csv', reportsFile = 'reports.csv'] = process.argv.slice(2);
const sensors = await readSensors(createReadStream(sensorsFile), { file: sensorsFile });

// A function that starts a new pass over the file, so that an archive of any size never has to fit in memory.
async function* reports() {
  const stream = await readReports(createReadStream(reportsFile), { sensors, file: reportsFile });
  yield* stream.batches;
}

const calibration = await calibrate(sensors, reports);
for (const { sensor, message } of calibration.health) console.error(`${sensor}: ${message}`);

const locator = createLocator(sensors, { calibration });
await pipeline(writeStrokes(locator.locateAll(reports()), sensors), process.stdout);
