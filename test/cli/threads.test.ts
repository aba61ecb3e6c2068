import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { linesOf, scratch } from './support.js';

const dir = scratch();
beforeAll(() => {
  // More than eight blocks, so that a pass of the calibration is more than one task.
  dir.ok('simulate --strokes 28000 --wild-share 0.02 --output-dir .');
  dir.write('reports.csv.gz', gzipSync(dir.bytes('reports.csv'), { level: 1 }));
});

const preloading = (...names) => ({
  ...process.env,
  NODE_OPTIONS: names.map((name) => `-r "${fileURLToPath(new URL(name, import.meta.url))}"`).join(' '),
});
const env = preloading('count-tasks.cjs', 'use-workers.cjs');
const tasksOf = (stderr) => Number(/tasks for workers: (\d+)/.exec(stderr)[1]);

/** The output of a command, which must have used workers exactly if it was allowed to. */
function outputOf(line, threads) {
  const { stdout, stderr } = dir.ok(`${line} --sensors sensors.csv --threads ${threads}`, { env, encoding: 'latin1' });
  expect(tasksOf(stderr) > 0).toBe(threads > 1);
  return stdout;
}

const LOCATE = '--calibration calibration.json';

describe('any number of threads gives the same bytes', () => {
  it('from locate, on a plain and on a compressed file', () => {
    const expected = outputOf(`locate reports.csv ${LOCATE}`, 1);
    expect(linesOf(expected).rows).toHaveLength(28000);
    expect(outputOf(`locate reports.csv ${LOCATE}`, 3) === expected).toBe(true);
    expect(outputOf(`locate reports.csv.gz ${LOCATE}`, 2) === expected).toBe(true);
  });

  it.each([
    ['locate to Parquet', `locate reports.csv ${LOCATE} --format parquet`],
    ['calibrate', 'calibrate reports.csv'],
    ['evaluate', 'evaluate reports.csv --calibration calibration.json --truth truth.csv --json'],
  ])('from %s', (_, line) => {
    expect(outputOf(line, 2) === outputOf(line, 1)).toBe(true);
  });
});

it('names the first bad row of a large file by its line, whichever thread meets it', () => {
  const { rows, csv } = linesOf(dir.read('reports.csv'));
  for (const at of [100_000, 130_000]) rows[at] = rows[at].replace(/,S\d,/, ',S99,');
  dir.write('bad.csv', csv(rows));
  const message = dir.refused(1, `locate bad.csv --sensors sensors.csv ${LOCATE} --threads 3 -o strokes.csv`, { env });
  expect(message).toMatch(/bad.csv, line 100002: .*S99/);
});

it('starts no worker for a small input', () => {
  dir.ok('simulate --strokes 300 -o small.csv');
  expect(
    tasksOf(
      dir.ok('locate small.csv --sensors sensors.csv --threads 4', { env: preloading('count-tasks.cjs') }).stderr,
    ),
  ).toBe(0);
});
