// Peak memory and processor time of 150 sensors over 30 by 40 degrees of made-up 30-second heights.
// Usage, after a build: tsx bench/relief/large-network.ts
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { writeArrayBuffer } from 'geotiff';
import { range } from '../../src/math/statistics.js';
import { runCommand } from '../command.js';

const [NORTH, WEST, CELL_DEG] = [62, -8, 1 / 120];
const [ROWS, COLUMNS] = [30 / CELL_DEG, 40 / CELL_DEG];

function heightsFile(): Uint8Array {
  const heightsM = Float32Array.from({ length: ROWS * COLUMNS }, (_, i) => {
    const [y, x] = [Math.floor(i / COLUMNS) * CELL_DEG, (i % COLUMNS) * CELL_DEG];
    return 2500 * (Math.sin(23 * y + 2 * Math.sin(7 * x)) * Math.cos(9 * x + 3 * y) * Math.sin(x / 3 + y / 2)) ** 2;
  });
  const place = { ModelPixelScale: [CELL_DEG, CELL_DEG, 0], ModelTiepoint: [0, 0, 0, WEST, NORTH, 0] };
  const tags = { width: COLUMNS, height: ROWS, GTModelTypeGeoKey: 2, GeographicTypeGeoKey: 4326, ...place };
  return new Uint8Array(writeArrayBuffer(heightsM, tags));
}

/** Ten rows of fifteen, each sensor a little off its place. */
function sensorsFile(): string {
  const rows = range(150).map((n) => {
    const lat = NORTH - 2 - 2.9 * Math.floor(n / 15) + 0.7 * Math.sin(5 * n);
    return `S${n + 1},${lat},${WEST + 2 + 2.55 * (n % 15) + 0.7 * Math.cos(3 * n)}\n`;
  });
  return `sensor,lat,lon\n${rows.join('')}`;
}

const folder = mkdtempSync(join(tmpdir(), 'sferic-relief-'));
try {
  writeFileSync(join(folder, 'heights.tif'), heightsFile());
  writeFileSync(join(folder, 'sensors.csv'), sensorsFile());
  for (const line of [
    'simulate --strokes 30000 -o reports.csv',
    'calibrate reports.csv --threads 1 -o fitted.json',
    'locate reports.csv --threads 1 --calibration fitted.json -o strokes.csv',
    'locate reports.csv --threads 2 --calibration fitted.json -o strokes.csv',
  ]) {
    const { peakMb, cpuS } = await runCommand(`${line} --sensors sensors.csv --elevation heights.tif`, folder);
    console.log(`${peakMb.toFixed(0)} MB, ${cpuS.toFixed(1)} s: sferic ${line}`);
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
