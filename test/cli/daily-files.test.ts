// An archive with a raw file for each sensor and day.
import { appendFileSync, existsSync, renameSync, rmSync, statSync } from 'node:fs';
import { beforeAll, expect, it } from 'vitest';
import { linesOf, rowsOf, scratch, until } from './support.js';

const dir = scratch();
const FLAGS = '--sensors sensors.csv --calibration calibration.json';
const DAYS = ['2024-07-13', '2024-07-14', '2024-07-15', '2024-07-16'];
const into = (folder, more = '') => `locate in ${FLAGS} --output-dir ${folder} ${more}`;
let stream, merged;

/** Each day numbers its strokes from 1. */
const withoutIds = (csv) => linesOf(csv).rows.map((row) => row.slice(row.indexOf(',')));
const strokesIn = (folder) => DAYS.flatMap((day) => withoutIds(dir.read(`${folder}/${day}.csv`)));
const outputsIn = (folder) => dir.list(folder).filter((name) => !name.startsWith('.'));

/** A stream's rows, moved in time so that the first stroke's third report comes just after this midnight. */
function acrossMidnight(rows, day) {
  const nsOf = (row) => BigInt(Date.parse(`${row[1].slice(0, 19)}Z`)) * 1_000_000n + BigInt(row[1].slice(20, 29));
  const cells = rows.map((row) => row.split(','));
  const shift = BigInt(Date.parse(day)) * 1_000_000n + 7n - nsOf(cells[2]);
  return cells.map((row) => {
    const ns = nsOf(row) + shift;
    const second = new Date(Number(ns / 1_000_000n)).toISOString().slice(0, 19);
    return row.with(1, `${second}.${String(ns).slice(-9)}Z`).join();
  });
}

function writeArchive(folder, pathOf, toFile) {
  for (const { sensor } of rowsOf(dir.read('sensors.csv'))) {
    for (const day of DAYS) {
      const rows = stream.rows.filter((row) => row.startsWith(`${sensor},${day}`));
      dir.write(`${folder}/${pathOf(sensor, day)}`, toFile(rows));
    }
  }
}

beforeAll(() => {
  dir.ok(`simulate --strokes 300 --rate 0.001 --raw --noise-rate 0.001 --start ${DAYS[0]}T01:00:00Z --output-dir .`);
  const days = linesOf(dir.read('reports.csv'));
  const atMidnight = acrossMidnight(linesOf(dir.ok('simulate --strokes 1 --raw').stdout).rows, DAYS[1]);
  dir.write('merged.csv', days.csv([...days.rows.filter((row) => row.split(',')[1] < '2024-07-17'), ...atMidnight]));
  stream = linesOf(dir.read('merged.csv'));
  merged = withoutIds(dir.ok(`locate merged.csv ${FLAGS}`).stdout);
  writeArchive('in', (sensor, day) => `${sensor}/${day}.csv`, stream.csv);
  dir.write('in/S1/2024-07-12.csv', '');
  dir.write('in/S2/2024-07-12.csv', stream.csv([]));
  dir.ok(into('whole'));
});

it('gets an output for each day, with the strokes of the merged file and none cut at midnight', () => {
  expect(outputsIn('whole')).toEqual(DAYS.map((day) => `${day}.csv`));
  expect(merged.length).toBeGreaterThan(295);
  expect(strokesIn('whole')).toEqual(merged);
  expect(rowsOf(dir.read(`whole/${DAYS[0]}.csv`)).at(-1).time).toMatch(/T23:59:59\.99/);
});

it('gets the same bytes when it is killed and repeated', async () => {
  // The run cannot get past the third day, whose output is a pipe that nobody reads.
  dir.shell(`mkdir killed && mkfifo killed/${DAYS[2]}.csv`);
  const { child, ended } = dir.start(into('killed'));
  await until(() => existsSync(dir.path(`killed/${DAYS[1]}.csv`)));
  child.kill('SIGKILL');
  await ended;
  rmSync(dir.path(`killed/${DAYS[2]}.csv`));
  expect(dir.ok(into('killed')).stderr).toContain('Wrote 2 files in killed, and kept 2');
  expect(dir.shell('diff --recursive --brief whole killed')).toMatchObject({ status: 0, stdout: '' });
});

it('gets the same outputs from shares', () => {
  for (const k of [1, 2]) dir.ok(into('shared', `--survey --share ${k}/2`));
  for (const k of [3, 1, 2]) dir.ok(into('shared', `--share ${k}/3`));
  dir.ok(into('shared', '--check'));
  expect(strokesIn('shared')).toEqual(merged);
});

it.each([
  ['its name', (sensor, day) => `${day}/${sensor}.csv`],
  ['a folder of a data lake', (sensor, day) => `date=${day}/sensor=${sensor}/part-0.csv`],
])('gets them where only %s gives the sensor of a file', (name, pathOf) => {
  const folder = name.split(' ')[1];
  writeArchive(folder, pathOf, (rows) => stream.csv(rows).replace(/^\w+,/gm, ''));
  dir.ok(`locate ${folder} ${FLAGS} --output-dir ${folder}-out`);
  expect(strokesIn(`${folder}-out`)).toEqual(merged);
});

it('redoes only the day of a file that comes late', () => {
  const late = `in/S3/${DAYS[2]}.csv`;
  renameSync(dir.path(late), dir.path('late.csv'));
  dir.ok(into('late'));
  expect(strokesIn('late')).not.toEqual(merged);
  const stamps = () => DAYS.map((day) => statSync(dir.path(`late/${day}.csv`), { bigint: true }).mtimeNs);
  const before = stamps();
  renameSync(dir.path('late.csv'), dir.path(late));
  dir.ok(into('late'));
  expect(DAYS.filter((_, d) => stamps()[d] !== before[d])).toEqual([DAYS[2]]);
  expect(strokesIn('late')).toEqual(merged);
});

it('redoes a day without a file that was withdrawn, but keeps a day whose files were cleared away', () => {
  // The last rows of each day have slipped into the next day's file.
  for (const { sensor } of rowsOf(dir.read('sensors.csv'))) {
    const rows = stream.rows.filter((row) => row.startsWith(`${sensor},`)).sort();
    const cuts = DAYS.map((day) => Math.max(0, rows.findIndex((row) => row.includes(day)) - 3));
    DAYS.forEach((day, d) => dir.write(`pruned/${sensor}/${day}.csv`, stream.csv(rows.slice(cuts[d], cuts[d + 1]))));
  }
  const line = `locate pruned ${FLAGS} --output-dir pruned-out`;
  dir.ok(line);
  dir.shell(`rm pruned/*/${DAYS[0]}.csv`);
  dir.ok(line);
  expect(strokesIn('pruned-out')).toEqual(merged);
  dir.shell(`rm pruned/S1/${DAYS[3]}.csv`);
  expect(dir.ok(line).stderr).toContain('Wrote 2 files');
});

it('does not take the outputs of an earlier run for reports', () => {
  writeArchive('within', (sensor, day) => `${sensor}/${day}.csv`, stream.csv);
  dir.ok(`locate within ${FLAGS} --output-dir within/strokes`);
  dir.ok(`locate within ${FLAGS} --output-dir within`);
  expect(dir.ok(`locate within ${FLAGS} --output-dir within`).stderr).toContain('kept 4');
  expect(strokesIn('within')).toEqual(merged);
});

it('makes only the days from --from to --to', () => {
  dir.ok(into('some', `--from ${DAYS[1]} --to ${DAYS[2]}`));
  expect(outputsIn('some')).toEqual([`${DAYS[1]}.csv`, `${DAYS[2]}.csv`]);
  expect(dir.ok(into('some')).stderr).toContain('Wrote 2 files in some, and kept 2');
  expect(strokesIn('some')).toEqual(merged);
});

it('needs few open files, though each file has a stray date', () => {
  const stray = (rows) => stream.csv([rows[0].replace(/,\d{4}-/, ',1999-').replace(/-\d\dT/, '-01T'), ...rows]);
  writeArchive('stray', (sensor, day) => `${sensor}-${day}.csv`, stray);
  const { status, stdout, stderr } = dir.shell(`ulimit -n 40 && sferic locate stray ${FLAGS} --from 2024-01-01`);
  expect(status, stderr).toBe(0);
  expect(withoutIds(stdout)).toEqual(merged);
});

it("names the file and line of a bad row, or keeps it beside its day's output", () => {
  writeArchive('dirty', (sensor, day) => `${sensor}/${day}.csv`, stream.csv);
  const file = `dirty/S4/${DAYS[1]}.csv`;
  appendFileSync(dir.path(file), 'S4,never,10\n');
  const line = linesOf(dir.read(file)).rows.length + 1;
  expect(dir.refused(1, `locate dirty ${FLAGS} --output-dir dirty-out`)).toContain(`${file}, line ${line}:`);
  dir.ok(`locate dirty ${FLAGS} --output-dir dirty-out --skip-bad-rows`);
  expect(rowsOf(dir.read(`dirty-out/${DAYS[1]}.bad-rows.csv`))).toMatchObject([{ file, line: String(line) }]);
  expect(strokesIn('dirty-out')).toEqual(merged);
});

it.each([
  ['empty files', 'in/S1/2024-07-12.csv'],
  ['a header alone', 'in/S1/2024-07-12.csv in/S2/2024-07-12.csv'],
  ['one sensor alone', `in/S1/${DAYS[0]}.csv`],
  ['a period with no reports', 'in --from 2025-01-01'],
])('evaluates a day of %s', (_, inputs) => {
  expect(JSON.parse(dir.ok(`evaluate ${inputs} ${FLAGS} --json`).stdout).strokes).toBe(0);
});
