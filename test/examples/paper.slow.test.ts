import { expect, it } from 'vitest';
import { rowsOf, run } from './support.js';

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
