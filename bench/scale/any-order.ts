// A file of grouped reports, against the same rows sorted by sensor.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { runCommand, type Cost } from '../command.js';
import { digestLines } from '../peers/duckdb.js';
import { ratio, type Row, type Section } from '../results.js';

/** The example network has eight sensors, and with these flags each reports every stroke. */
const SENSORS = 8;
const SIMULATE = 'simulate --efficiency 1 --range 10000 --rate 100 --output-dir .';
const SORT = `(head -1 reports.csv; for s in $(seq ${SENSORS}); do grep -F ",S$s," reports.csv; done) > by-sensor.csv`;

export async function anyOrder(reports: number, folder: string): Promise<Section> {
  const strokes = reports / SENSORS;
  await runCommand(`${SIMULATE} --strokes ${strokes}`, folder);
  execFileSync('sh', ['-c', SORT], { cwd: folder });
  const rows: (Row & Cost)[] = [];
  const digests = new Set<string>();
  for (const name of ['reports.csv', 'by-sensor.csv']) {
    const cost = await runCommand(
      `locate ${name} --sensors sensors.csv --calibration calibration.json -o out.csv`,
      folder,
    );
    rows.push({ name, strokes, reports, seconds: cost.cpuS, ...cost });
    digests.add(await digestLines(join(folder, 'out.csv')));
  }
  if (digests.size > 1) throw new Error('the rows sorted by sensor give other strokes than the grouped file');
  return {
    title: `Processor time in any order: ${reports.toLocaleString('en')} rows`,
    rows,
    ratios: [ratio('time for rows sorted by sensor, against the grouped file', rows[1], rows[0])],
    notes: [
      'Both give the same strokes.',
      ...rows.map(({ name, peakMb }) => `Peak memory for ${name}: ${Math.round(peakMb)} MB`),
    ],
  };
}
