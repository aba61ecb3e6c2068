// Sends every declared column of reports through the built command.
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, it } from 'vitest';
import { encodeSensors, readReports } from '../../src/formats/index.js';
import { createLocator, toReportBatch } from '../../src/index.js';
import { rowsOf as parseCsv, scratch } from '../cli/support.js';
import { csvOf, exampleRows, HEADERS, inTimeOrder, recordsOf, rowsOf, SENSORS, without } from './example.js';

const dir = scratch();
const FLAGS = '--sensors sensors.csv --path line-of-sight';
beforeAll(() => dir.write('sensors.csv', encodeSensors(SENSORS)));

it('worker threads locate with every column, as the library does from plain records', () => {
  const rows = exampleRows(500);
  // Enough copies that the work outlasts the start of the workers.
  const header = csvOf([]);
  const body = csvOf(rows).slice(header.length);
  const copies = Array.from({ length: 80 }, (_, copy) => body.replaceAll(/^(?=\d)/gm, `c${copy}-`));
  dir.write('reports.csv', header + copies.join(''));
  const counter = fileURLToPath(new URL('../cli/count-tasks.cjs', import.meta.url));
  const { stdout, stderr } = dir.ok(`locate reports.csv ${FLAGS} --engine ts --threads 2`, {
    env: { ...process.env, NODE_OPTIONS: `-r "${counter}"` },
  });
  expect(stderr).toMatch(/tasks for workers: [1-9]/);

  const lats = parseCsv(stdout).map(({ lat }) => Number(lat));
  expect(lats).toHaveLength(80 * 500);
  const largestGapDeg = (given) => {
    const { lat } = createLocator(SENSORS, { path: 'line-of-sight' }).locate(toReportBatch(SENSORS, recordsOf(given)));
    return lats.reduce((most, own, k) => Math.max(most, Math.abs(own - lat[k % 500])), 0);
  };
  expect(largestGapDeg(rows)).toBeLessThan(2e-7);
  // The comparison would notice the loss of any column that a position depends on.
  for (const lost of ['source_height_m', 'sigma_time_us', 'sigma_angle_deg']) {
    expect(largestGapDeg(without(rows, lost)), lost).toBeGreaterThan(2e-6);
  }
});

it('--grouped writes every column that any input has', async () => {
  const raw = inTimeOrder(without(exampleRows(40), 'stroke'));
  // The first file lacks most of them.
  const [early, late] = [without(raw.slice(0, 1), ...HEADERS.slice(5)), raw.slice(1)];
  dir.write('early.csv', csvOf(early, HEADERS.slice(1, 5)));
  dir.write('late.csv', csvOf(late, HEADERS.slice(1)));
  dir.ok('locate early.csv late.csv --sensors sensors.csv -o strokes.csv --grouped grouped.csv');
  const rows = [];
  for await (const batch of (await readReports(dir.bytes('grouped.csv'), { sensors: SENSORS })).batches) {
    rows.push(...rowsOf(batch));
  }
  expect(inTimeOrder(without(rows, 'stroke'))).toEqual([...early, ...late]);
});
