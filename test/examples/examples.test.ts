// The examples and the paper's script, run as a user runs them, against the built package.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect, it } from 'vitest';

const cwd = realpathSync(mkdtempSync(join(tmpdir(), 'sferic-examples-')));
afterAll(() => rmSync(cwd, { recursive: true }));

const pathOf = (name) => fileURLToPath(new URL(`../../${name}`, import.meta.url));

function run(script) {
  const runner = script.endsWith('.ts') ? [pathOf('node_modules/tsx/dist/cli.mjs')] : [];
  return execFileSync(process.execPath, [...runner, pathOf(script)], { cwd, encoding: 'utf8' });
}

/** The numbers of each line that starts with `name`, in a plain or a boxed table. */
const rowsOf = (output, name) =>
  output
    .split('\n')
    .map((line) => line.split(/\s*│\s*|\s{2,}/).filter(Boolean))
    .filter(([first]) => first === name)
    .map((cells) => cells.slice(1).map(Number));

it('the tour reaches the noise floor, names the turned antenna and writes the report', () => {
  const output = run('examples/tour.js');
  const [before, after, floor] = Array.from(output.matchAll(/median (\d+) m/g), ([, metres]) => Number(metres));
  expect(after).toBeLessThan(before / 2);
  expect(after).toBeLessThan(1.05 * floor);
  expect(output).toMatch(/S4.*turned/);
  expect(readFileSync(/Report: (.*)/.exec(output)[1], 'utf8')).toContain('<svg');
});

it('the live feed gives every stroke once', () => {
  const output = run('examples/live-feed.js');
  expect(output.match(/Z {2}ok /g)).toHaveLength(20);
  expect(output).not.toContain('too late');
});

it("the user's solver finds what the built-in one finds, in more steps", () => {
  const output = run('examples/custom-solver.ts');
  const [[, , iterations, ...figures]] = rowsOf(output, 'conjugate-gradients');
  const [[, , builtInIterations, ...builtIn]] = rowsOf(output, 'default');
  expect(figures).toEqual(builtIn);
  expect(iterations).toBeGreaterThan(builtInIterations);
});

it("the paper's claims hold in kind", () => {
  const output = run('bench/paper/main.ts');
  const [byAngle, byTime, byBoth] = ['A', 'T', 'A&T'].map((name) => {
    const [[rounds], [spreadDeg], [, chi2After, improved]] = rowsOf(output, name);
    return { rounds, spreadDeg, chi2After, improved };
  });
  expect(byTime.rounds).toBe(1);
  expect(byAngle.rounds).toBeGreaterThan(2 * byBoth.rounds);
  expect(byAngle.spreadDeg).toBeLessThan(byBoth.spreadDeg);
  expect(byBoth.chi2After).toBeLessThan(byAngle.chi2After);
  expect(byBoth.improved).toBeGreaterThan(86);
  const [[rBefore, rAfter]] = rowsOf(output, 'S4');
  expect(Math.abs(rAfter)).toBeLessThan(Math.abs(rBefore) / 2);
  expect(rowsOf(output, 'after')[0][0]).toBeCloseTo(0.07, 2);
});
