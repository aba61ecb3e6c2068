import { expect, it } from 'vitest';
import { parseCalibration } from '../../src/index.js';

const text = (columns, rows, stretch = `${'0,'.repeat(columns * rows - 1)}0`) =>
  `{"format":"sferic-calibration","version":1,"sensors":{},"stretchMap":{"centreLat":47,"centreLon":11,"cellM":1000,"columns":${columns},"rows":${rows},"stretch":[${stretch}]}}`;

it('refuses a map that is too large, or so long that its tables would take minutes', () => {
  for (const [columns, rows] of [
    [201, 200],
    [20_000, 2],
  ]) {
    expect(() => parseCalibration(text(columns, rows))).toThrow('at most 40000 nodes');
  }
  // This is no JSON, so the message shows that it was not parsed.
  expect(() => parseCalibration(text(2, 2, '0,'.repeat(3e6)))).toThrow('at most 40000 nodes');
  expect(parseCalibration(text(200, 200)).stretchMap.stretch).toHaveLength(40_000);
  expect(parseCalibration(text(800, 3)).stretchMap.rows).toBe(3);
});
