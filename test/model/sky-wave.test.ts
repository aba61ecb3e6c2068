import { expect, test } from 'vitest';
import { firstHopExcessM } from '../../src/model/sky-wave.js';

test.each([0, 60e3, 550e3, 2000e3])('the first hop over %i m is the path by way of a point above the middle', (m) => {
  const [radius, mirror] = [6_371_000, 90_000];
  const half = m / radius / 2;
  const leg = Math.hypot(radius * Math.sin(half), radius + mirror - radius * Math.cos(half));
  expect(firstHopExcessM(m, mirror)).toBeCloseTo(2 * leg - m, 3);
});
