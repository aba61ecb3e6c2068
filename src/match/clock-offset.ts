// Finds how far one catalogue's clock is ahead of the other's. Some strokes of one are probes. Every stroke of the other
// that is near a probe on the ground votes for their difference in time, and the true offset gets a vote from most probes.
import { concatBatches, hasTimeAndPlace, pickStrokes, type CatalogueBatch } from '../catalogue/batch.js';
import { LEAST_M_PER_DEG } from '../catalogue/ground.js';
import { RAD_PER_DEG, wrap180 } from '../model/units.js';
import { secondsBetween, type PairLimits } from './pairing.js';

/** Starts a reading of a catalogue. */
export type Reading = () => AsyncIterable<CatalogueBatch>;

/** First a minute, which covers leap seconds and GPS time. Only if that finds nothing, every time zone. */
export const REACHES_S = [60, 26 * 3600];

const PROBES = 400;
/** The probes are spread over this many strokes, to outlast a short outage or a storm that only one catalogue covers. */
const PROBED_STROKES = 20_000;
/** Votes are counted and dropped when there are this many, which bounds the memory. */
const MAX_VOTES = 1 << 20;

async function probesOf(reading: Reading, fromS: number): Promise<CatalogueBatch> {
  const parts: CatalogueBatch[] = [];
  let count = 0;
  for await (const batch of reading()) {
    if (!(batch.orderS[batch.count - 1] >= fromS)) continue;
    const usable = [...batch.lat.keys()].filter((k) => batch.orderS[k] >= fromS && hasTimeAndPlace(batch, k));
    parts.push(pickStrokes(batch, usable.slice(0, PROBED_STROKES - count)));
    if ((count += usable.length) >= PROBED_STROKES) break;
  }
  const all = concatBatches(parts);
  const length = Math.min(PROBES, all.count);
  const spread = Array.from({ length }, (_, i) => Math.floor((i * all.count) / length));
  return pickStrokes(
    all,
    spread.sort((a, b) => all.lat[a] - all.lat[b]),
  );
}

/** Votes that agree within the window. */
interface Peak {
  readonly offsetS: number;
  readonly votes: number;
}

/** Only so many of the highest peaks are kept. */
const MAX_PEAKS = 2 * PROBES;

function peaksOf(votes: Float64Array, windowS: number): Peak[] {
  votes.sort();
  const peaks: Peak[] = [];
  for (let from = 0, to = 0; from < votes.length; from++) {
    while (to < votes.length && votes[to] - votes[from] <= windowS) to++;
    if (to - from < 2) continue;
    const peak = { offsetS: votes[(from + to) >> 1], votes: to - from };
    const last = peaks.at(-1);
    if (!last || peak.offsetS - last.offsetS > 2 * windowS) peaks.push(peak);
    else if (peak.votes > last.votes) peaks[peaks.length - 1] = peak;
  }
  return peaks.sort((a, b) => b.votes - a.votes).slice(0, MAX_PEAKS);
}

/** Votes for the times of `strokes` less those of the probes, which are sorted by latitude. */
function vote(
  probes: CatalogueBatch,
  strokes: CatalogueBatch,
  reachS: number,
  reachDeg: number,
  cast: (s: number) => void,
): void {
  const { lat, lon } = strokes;
  for (let k = 0; k < strokes.count; k++) {
    let low = 0;
    for (let high = probes.count; low < high;) {
      const middle = (low + high) >> 1;
      if (probes.lat[middle] < lat[k] - reachDeg) low = middle + 1;
      else high = middle;
    }
    for (let p = low; p < probes.count && probes.lat[p] <= lat[k] + reachDeg; p++) {
      const offsetS = secondsBetween(probes, p, strokes, k);
      if (!(Math.abs(offsetS) <= reachS)) continue;
      if (Math.abs(wrap180(lon[k] - probes.lon[p])) * Math.cos(lat[k] * RAD_PER_DEG) <= reachDeg) cast(offsetS);
    }
  }
}

async function search(
  probes: CatalogueBatch,
  other: Reading,
  reachS: number,
  limits: PairLimits,
): Promise<number | undefined> {
  const [fromS, toS] = [Math.min(...probes.orderS) - reachS, Math.max(...probes.orderS) + reachS];
  const votes = new Float64Array(MAX_VOTES);
  let [peaks, count]: [Peak[], number] = [[], 0];
  const countVotes = (): void => {
    peaks = [...peaks, ...peaksOf(votes.subarray(0, count), limits.windowS)];
    peaks = peaks.sort((a, b) => b.votes - a.votes).slice(0, MAX_PEAKS);
    count = 0;
  };
  const cast = (offsetS: number): void => {
    votes[count++] = offsetS;
    if (count === MAX_VOTES) countVotes();
  };
  for await (const strokes of other()) {
    if (strokes.orderS[0] > toS) break;
    if (strokes.orderS[strokes.count - 1] >= fromS)
      vote(probes, strokes, reachS, limits.maxDistanceM / LEAST_M_PER_DEG, cast);
  }
  countVotes();
  const [best] = peaks;
  if (!best || best.votes < 3) return undefined;
  const rival = peaks.find(({ offsetS }) => Math.abs(offsetS - best.offsetS) > 2 * limits.windowS);
  if (best.votes >= 3 * (rival?.votes ?? 1)) return best.offsetS;
  // Strokes at even intervals make many high peaks, of which the one nearest to zero is the likeliest.
  if (best.votes < probes.count / 2) return undefined;
  const high = peaks.filter(({ votes }) => votes >= 0.8 * best.votes);
  return high.reduce((a, b) => (Math.abs(b.offsetS) < Math.abs(a.offsetS) ? b : a)).offsetS;
}

async function startOf(reading: Reading): Promise<number> {
  for await (const { orderS } of reading()) {
    const startS = orderS.find(Number.isFinite);
    if (startS !== undefined) return startS;
  }
  return Infinity;
}

/** How far the second catalogue's clock is ahead, in seconds. Undefined if no offset stands out from chance. */
export async function findClockOffset(readings: readonly Reading[], limits: PairLimits): Promise<number | undefined> {
  const startsS = [await startOf(readings[0]), await startOf(readings[1])];
  for (const reachS of REACHES_S) {
    // Probes from the catalogue that starts later are the likelier to be in both.
    for (const side of startsS[0] >= startsS[1] ? [0, 1] : [1, 0]) {
      const probes = await probesOf(readings[side], startsS[1 - side] - reachS);
      const offsetS = probes.count > 0 ? await search(probes, readings[1 - side], reachS, limits) : undefined;
      if (offsetS !== undefined) return side === 0 ? offsetS : -offsetS;
    }
  }
  return undefined;
}
