/** The indices from `from` up to `to`. */
export interface Run {
  readonly from: number;
  readonly to: number;
  readonly gain: number;
}

/** The run with the greatest sum, by Kadane's algorithm. It is empty if no gain is above 0. */
export function bestRun(gains: Float64Array): Run {
  let best = { from: 0, to: 0, gain: 0 };
  for (let n = 0, from = 0, gain = 0; n < gains.length; n++) {
    if (gain <= 0) {
      from = n;
      gain = 0;
    }
    gain += gains[n];
    if (gain > best.gain) best = { from, to: n + 1, gain };
  }
  return best;
}
