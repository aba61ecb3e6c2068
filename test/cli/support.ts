// Runs the built command as a user would.
import { spawn, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parse } from 'csv-parse/sync';
import { afterAll, expect } from 'vitest';

export const CLI = fileURLToPath(new URL('../../build/lib/cli.js', import.meta.url));

// Node reads these certificates at every start, which doubles its time, and nothing here uses the network.
delete process.env.NODE_EXTRA_CA_CERTS;

const words = (line) => (Array.isArray(line) ? line : line.split(' ').filter(Boolean));

/** A folder for one test file, with the means to run commands in it. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'sferic-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const path = (name) => join(folder, name);
  const options = { cwd: folder, encoding: 'utf8', maxBuffer: 2 ** 28 };
  const run = (line, more = {}) => spawnSync(process.execPath, [CLI, ...words(line)], { ...options, ...more });

  return {
    folder,
    path,
    run,
    /** Runs a command that must succeed. */
    ok(line, more) {
      const result = run(line, more);
      expect(result.status, String(result.stderr)).toBe(0);
      return result;
    },
    /** Runs a command that must fail with this status and no stack trace, and returns what it said. */
    refused(status, line, more) {
      const result = run(line, more);
      expect(result.status, result.stderr).toBe(status);
      expect(result.stderr).not.toMatch(/^\s+at |SFERIC_DEBUG/m);
      return result.stderr;
    },
    /** A bash script, in which `sferic` is the command. */
    shell(script, env = {}) {
      const defined = `set -o pipefail; sferic() { "$NODE" "$CLI" "$@"; }; ${script}`;
      return spawnSync('bash', ['-c', defined], {
        ...options,
        env: { ...process.env, NODE: process.execPath, CLI, ...env },
      });
    },
    start(line, more = {}) {
      const child = spawn(process.execPath, [CLI, ...words(line)], { cwd: folder, ...more });
      return {
        child,
        ended: new Promise((resolve) => child.on('close', (status, signal) => resolve({ status, signal }))),
      };
    },
    read: (name) => readFileSync(path(name), 'utf8'),
    bytes: (name) => readFileSync(path(name)),
    json: (name) => JSON.parse(readFileSync(path(name), 'utf8')),
    write(name, content) {
      mkdirSync(dirname(path(name)), { recursive: true });
      writeFileSync(path(name), content);
    },
    /** Every file below a folder, hidden ones too. */
    list: (name = '.') =>
      readdirSync(path(name), { recursive: true, withFileTypes: true })
        .filter((entry) => !entry.isDirectory())
        .map((entry) => relative(path(name), join(entry.parentPath, entry.name)))
        .sort(),
  };
}

export const rowsOf = (csv) => parse(csv, { columns: true });

/** The header and the rows of a CSV text, as lines. */
export function linesOf(csv) {
  const [header, ...rows] = csv.trimEnd().split('\n');
  return { header, rows, csv: (some) => `${[header, ...some].join('\n')}\n` };
}

/** Deals the strokes of a simulated file, whose ids count from 1, into so many files of consecutive strokes. */
export function splitByStroke(text, parts) {
  const { rows, csv } = linesOf(text);
  const strokes = parseInt(rows.at(-1));
  const groups = Array.from({ length: parts }, () => []);
  for (const row of rows) groups[Math.floor(((parseInt(row) - 1) * parts) / strokes)].push(row);
  return groups.map(csv);
}

export async function until(holds) {
  for (const end = Date.now() + 60_000; !holds(); await sleep(2)) expect(Date.now()).toBeLessThan(end);
}

/** Each number of a calibration's corrections, in degrees, microseconds and parts per million. */
export function parametersOf({ stretch, sensors }) {
  const own = ({ rotationDeg, clockOffsetUs, sinDeg, cosDeg }) => [rotationDeg, clockOffsetUs, ...sinDeg, ...cosDeg];
  return [1e6 * stretch, ...Object.values(sensors).flatMap(own)];
}

export function largestDifference(a, b) {
  expect(a).toHaveLength(b.length);
  return Math.max(...a.map((value, i) => Math.abs(value - b[i])));
}

/** The strokes are those of the truth, in its order: `ok`, within 10 microseconds and within so many metres. */
export function expectTruth(strokesCsv, truthCsv, withinM) {
  const [strokes, truth] = [strokesCsv, truthCsv].map(rowsOf);
  expect(strokes.map(({ status }) => status)).toEqual(truth.map(() => 'ok'));
  strokes.forEach(({ time, lat, lon }, k) => {
    const eastDeg = (lon - truth[k].lon) * Math.cos((lat * Math.PI) / 180);
    expect(111_200 * Math.hypot(lat - truth[k].lat, eastDeg)).toBeLessThan(withinM);
    expect(time.slice(0, 17)).toBe(truth[k].time.slice(0, 17));
    expect(Math.abs(parseFloat(time.slice(17)) - parseFloat(truth[k].time.slice(17)))).toBeLessThan(1e-5);
  });
}
