import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { rowsOf, run } from './support.js';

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
  // The last column, the evaluations, is the solver's own.
  expect(figures.slice(0, -1)).toEqual(builtIn.slice(0, -1));
  expect(iterations).toBeGreaterThan(builtInIterations);
});
