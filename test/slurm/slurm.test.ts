// Runs the shipped job scripts on a real Slurm, which the test starts on loopback and stops again.
import { chmodSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { CLI, largestDifference, parametersOf, scratch, splitByStroke } from '../cli/support.js';

const isWanted = process.env.SFERIC_SLURM === '1';
if (!isWanted) console.warn('The tests on Slurm are skipped: they need its packages, and SFERIC_SLURM=1.');

/** Stands in for the command. Once, when the file $CANCEL_IF exists, task 3 is cancelled as an operator would do it. */
const CANCELLING = `#!/usr/bin/env bash
if [[ $SLURM_ARRAY_TASK_ID == 3 && $* != *--survey* && -e $CANCEL_IF ]] && mkdir "cancelled-$1"; then
  scancel "$SLURM_ARRAY_JOB_ID"_3
  sleep 60
fi
exec "$NODE" "${CLI}" "$@"
`;

describe.runIf(isWanted)('on Slurm', () => {
  const dir = scratch();
  const env = {
    SCRIPTS: fileURLToPath(new URL('../../slurm', import.meta.url)),
    SLURM_CONF: dir.path('cluster/slurm.conf'),
    // As at sites that pass no variables to a job by default.
    SBATCH_EXPORT: 'NONE',
  };
  const script = (line, more = {}) => dir.shell(`"$SCRIPTS"/${line}`, { ...env, ...more });
  const cancelling = (file) => ({ SFERIC: dir.path('cancelling.sh'), CANCEL_IF: file });

  beforeAll(() => {
    dir.ok('simulate --strokes 24000 --output-dir .');
    splitByStroke(dir.read('reports.csv'), 8).forEach((part, i) => dir.write(`the archive/day ${i}.csv`, part));
    dir.write('cancelling.sh', CANCELLING);
    chmodSync(dir.path('cancelling.sh'), 0o755);
    const { status, stderr } = script('loopback-cluster.sh start cluster');
    expect(status, stderr).toBe(0);
  });
  afterAll(() => expect(script('loopback-cluster.sh stop cluster').status).toBe(0));

  it('locate over eight files equals the local output, when a task is cancelled and run again', () => {
    const flags = "'the archive' --sensors sensors.csv --calibration calibration.json";
    const first = script(`locate.sh 4 strokes ${flags}`, cancelling('sensors.csv'));
    expect([first.status, first.stderr]).toEqual([1, expect.stringContaining('2 of 8 outputs missing')]);
    const second = script(`locate.sh 4 strokes ${flags}`);
    expect([second.status, second.stderr]).toEqual([0, expect.stringContaining('Located 24,000 of 24,000')]);
    expect(dir.read('strokes/.sferic/logs/task-1.log')).toContain('Wrote 0 files');

    dir.shell(`sferic locate ${flags} --output-dir local`);
    expect(dir.list('local').filter((name) => name.endsWith('.csv'))).toHaveLength(8);
    expect(dir.shell('diff --recursive --brief --exclude=logs local strokes')).toMatchObject({ status: 0, stdout: '' });
  });

  it('calibrate equals the local fit to rounding, when a task of the second pass is cancelled and run again', () => {
    const line = "calibrate.sh 4 work 'the archive' --sensors sensors.csv -o cluster.json --threads 1";
    const first = script(line, cancelling('work/state'));
    expect([first.status, first.stderr]).toEqual([1, expect.stringMatching(/share-3-of-4.sums: the share is stale/)]);
    const second = script(line);
    expect([second.status, second.stderr]).toEqual([0, expect.stringContaining('Calibrated 8 sensors')]);

    const local = JSON.parse(dir.ok(['calibrate', 'the archive', '--sensors', 'sensors.csv']).stdout);
    expect(dir.json('cluster.json').strokes).toEqual(local.strokes);
    expect(largestDifference(parametersOf(dir.json('cluster.json')), parametersOf(local))).toBeLessThan(1e-5);
  });
});
