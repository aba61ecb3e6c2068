import { describe, expect, it } from 'vitest';
import { harmless, progressLine } from '../../src/node/output/terminal.js';

describe('the progress line', () => {
  it('gives the rate and the time left', () => {
    expect(progressLine('locating', 2_500_000, 50, 0.25)).toBe(
      'locating: 25 %, 2,500,000 strokes, 50,000/s, 2 min 30 s left',
    );
    expect(progressLine('locating', 1000, 100, 0.01)).toMatch(/ 2 h 45 min left$/);
  });

  it('promises no end where the size is unknown', () => {
    expect(progressLine('locating', 999, 1)).toBe('locating: 999 strokes, 999/s');
  });
});

it('keeps control characters in ids from steering the terminal', () => {
  expect(harmless('sensor "\x1b[2JSüd\r"\n')).toBe('sensor "\\x1b[2JSüd\\x0d"\n');
});
