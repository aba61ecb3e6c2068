import { execFileSync } from 'node:child_process';
import { createWriteStream } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { linesOf, rowsOf, scratch, until } from './support.js';

const dir = scratch();
const FLAGS = '--sensors sensors.csv --calibration calibration.json';
const LIVE = `locate - --live ${FLAGS}`;
let stream, expected;

beforeAll(() => {
  dir.ok('simulate --strokes 300 --rate 20 --raw --noise-rate 2 --output-dir .');
  stream = linesOf(dir.read('reports.csv'));
  expected = dir.ok(`locate reports.csv ${FLAGS} --grouped grouped.csv --residuals residuals.csv`).stdout;
});

/** Starts the command, and gathers what it prints. */
function listen(line) {
  const run = { ...dir.start(line), stdout: '', stderr: '' };
  run.child.stdout.on('data', (text) => (run.stdout += text));
  run.child.stderr.on('data', (text) => (run.stderr += text));
  return run;
}

describe('gives the strokes of the file', () => {
  it('and its side files, from rows that are a little out of order', () => {
    const input = stream.csv(
      stream.rows.map((row, i, rows) => (rows[i ^ 15] && (i | 15) < rows.length ? rows[i ^ 15] : row)),
    );
    const { stdout } = dir.ok(`${LIVE} --grouped live-grouped.csv --residuals live-residuals.csv`, { input });
    expect(stdout).toBe(expected);
    for (const name of ['grouped.csv', 'residuals.csv']) expect(dir.read(`live-${name}`)).toBe(dir.read(name));
  });

  it('while the pipe stays open, from pieces that end anywhere', async () => {
    const run = listen(`${LIVE} --late 0.5`);
    const text = stream.csv(stream.rows);
    for (let at = 0; at < text.length; at += 997) run.child.stdin.write(text.slice(at, at + 997));
    await until(() => run.stdout.length >= expected.length);
    expect(run.stdout).toBe(expected);
    run.child.stdin.end();
    expect(await run.ended).toEqual({ status: 0, signal: null });
  });

  it('from JSON lines, of which the first has no bearing', async () => {
    const [first] = rowsOf(dir.read('reports.csv'));
    const run = listen(`${LIVE} --late 0`);
    const noise = { sensor: first.sensor, time: new Date(Date.parse(first.time) - 500).toISOString() };
    run.child.stdin.write(`${JSON.stringify(noise)}\n`);
    run.child.stdin.end(
      rowsOf(dir.read('reports.csv'))
        .map((row) => JSON.stringify(row))
        .join('\n'),
    );
    await run.ended;
    expect(run.stdout).toBe(expected);
  });

  it('after four reports that are dated a day ahead', () => {
    const wrong = stream.rows.slice(500, 504).map((row) => row.replace(/-01T/, '-02T'));
    expect(wrong[0]).not.toBe(stream.rows[500]);
    const { stdout } = dir.ok(LIVE, { input: stream.csv(stream.rows.toSpliced(504, 0, ...wrong)) });
    expect(stdout.slice(0, expected.length)).toBe(expected);
  });
});

it.each(['SIGINT', 'SIGTERM'])(
  '%s leaves a file with every stroke, from a named pipe that is quiet',
  async (signal) => {
    execFileSync('mkfifo', [dir.path(signal)]);
    const run = listen(`locate ${signal} --live ${FLAGS} --late 1000 --skip-bad-rows -o ${signal}.csv`);
    const pipe = createWriteStream(dir.path(signal));
    pipe.write(stream.csv([...stream.rows, 'S1,never,10']));
    await until(() => run.stderr.includes('skipped a bad row'));
    run.child.kill(signal);
    expect(await run.ended).toEqual({ status: null, signal });
    pipe.destroy();
    expect(dir.read(`${signal}.csv`)).toBe(expected);
    expect(rowsOf(dir.read(`${signal}.bad-rows.csv`))).toHaveLength(1);
  },
);

it('stops at a bad row with its line, and keeps the strokes before it', () => {
  const input = stream.csv([...stream.rows, 'S99,2024-07-01T12:01:00.123456789Z,10']);
  expect(dir.refused(1, `${LIVE} -o kept.csv`, { input })).toMatch(new RegExp(`${stream.rows.length + 2}.*"S99"`));
  expect(dir.read('kept.csv')).toBe(expected);
});

it('counts a report that comes too late, names its sensor, and goes on', () => {
  const { stdout, stderr } = dir.ok(LIVE, { input: stream.csv(stream.rows.toSpliced(1500, 0, stream.rows[0])) });
  expect(stdout).toBe(expected);
  expect(stderr).toContain(`1 of the reports of sensor "${stream.rows[0].split(',')[0]}" came too late`);
});

it('refuses what cannot be live, and leaves an old output as it was', () => {
  dir.write('old.csv', 'old');
  expect(dir.refused(2, `${LIVE} -o old.csv`, { input: dir.read('grouped.csv') })).toContain('grouped into strokes');
  expect(dir.refused(1, `${LIVE} -o old.csv`, { input: gzipSync(dir.read('reports.csv')) })).toContain('uncompressed');
  expect(dir.refused(1, `${LIVE} -o old.csv`, { input: '' })).toContain('before its header');
  expect(dir.read('old.csv')).toBe('old');
  for (const output of ['x.parquet', 'x.csv.gz'])
    expect(dir.refused(2, `${LIVE} -o ${output}`)).toContain('while it grows');
  expect(dir.refused(2, `${LIVE} --output-dir out`)).toContain('one output');
  expect(dir.refused(2, `locate reports.csv --live ${FLAGS} -o reports.csv`)).toContain('an input');
});
