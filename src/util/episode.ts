/** A run of consecutive entries, from `from` up to `to`. */
export interface Episode {
  readonly from: number;
  readonly to: number;
  readonly score: number;
}

/** The run with the highest sum of scores (Kadane's algorithm). It is empty if no score is above 0. */
export function findEpisode(scores: readonly number[]): Episode {
  let best = { from: 0, to: 0, score: 0 };
  let [from, score] = [0, 0];
  scores.forEach((entry, i) => {
    if (score <= 0) [from, score] = [i, 0];
    score += entry;
    if (score > best.score) best = { from, to: i + 1, score };
  });
  return best;
}
