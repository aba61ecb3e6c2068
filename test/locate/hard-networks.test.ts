import { expect, test } from 'vitest';
import { HARD_NETWORKS, sweep } from './hard-networks.js';

test.each(Object.entries(HARD_NETWORKS))('%s: under 1 in 1000 ok strokes lies six axes off', (_, network) => {
  const { all, ok, misleading } = sweep(network, { networks: 40, strokes: 100, engine: 'wasm' });
  expect(ok / all).toBeGreaterThan(0.4);
  expect(misleading / ok).toBeLessThan(0.001);
});

test.each(Object.entries(HARD_NETWORKS))('%s: the engines give the same ellipses', (_, network) => {
  const [wasm, ts] = ['wasm', 'ts'].map((engine) => sweep(network, { networks: 5, strokes: 40, engine }));
  const differs = (own, k) => !Object.is(own, ts.axesM[k]) && !(Math.abs(own / ts.axesM[k] - 1) < 0.001);
  // A descent along a flat valley ends where rounding decides.
  expect(wasm.axesM.filter(differs).length).toBeLessThan(0.03 * wasm.all);
});
