// Finds how far one catalogue's clock is ahead of the other's. Some strokes of one are probes. Every stroke of the other
// that is near a probe on the ground votes for their difference in time, and the true offset gets far more votes than
// chance gives to any other.
import { concatBatches, hasTimeAndPlace, pickStrokes, type CatalogueBatch } from '../catalogue/batch.js';
import { LEAST_M_PER_DEG } from '../catalogue/ground.js';
import { median, range } from '../math/statistics.js';
import { RAD_PER_DEG, wrap180 } from '../model/units.js';
import { countBefore, secondsBetween, type PairLimits } from './pairing.js';
import type { Reading } from './readings.js';

/** First a minute, which covers leap seconds and GPS time. Only if that finds nothing, every time zone. */
export const REACHES_S = [60, 26 * 3600];

/** The first strokes, for catalogues that only just overlap, and others spread evenly, to outlast an outage. */
const PROBES = { first: 100, spread: 300 };
const PROBED_STROKES = 20_000;
/** Votes are counted in bins as wide as the window. The bins wrap around, which bounds the memory. */
const MAX_BINS = 1 << 23;
/** Fewer votes may be chance, however quiet the rest is. */
const MIN_VOTES = 3;
/** The side of the cells that tell where a catalogue has strokes. */
const CELL_DEG = 0.1;

type Filter = (strokes: CatalogueBatch, k: number) => boolean;

/** The first strokes from `fromS` on that pass the filter. */
async function firstStrokes(reading: Reading, fromS: number, filter?: Filter): Promise<CatalogueBatch> {
  const parts: CatalogueBatch[] = [];
  let count = 0;
  for await (const batch of reading()) {
    if (!(batch.orderS[batch.count - 1] >= fromS)) continue;
    const usable = range(batch.count).filter(
      (k) => batch.orderS[k] >= fromS && hasTimeAndPlace(batch, k) && (!filter || filter(batch, k)),
    );
    parts.push(pickStrokes(batch, usable.slice(0, PROBED_STROKES - count)));
    if ((count += usable.length) >= PROBED_STROKES) break;
  }
  return concatBatches(parts);
}

function probesAmong(strokes: CatalogueBatch): CatalogueBatch {
  const spread = range(PROBES.spread).map((i) => Math.floor((i * strokes.count) / PROBES.spread));
  const indices = [...new Set([...range(PROBES.first), ...spread])].filter((k) => k < strokes.count);
  return pickStrokes(strokes, indices);
}

/** Passes the strokes in the cells that these occupy. Networks that share only an edge have few strokes in common. */
function inCellsOf(strokes: CatalogueBatch): Filter {
  const cellOf = ({ lat, lon }: CatalogueBatch, k: number): number =>
    4000 * Math.round(lat[k] / CELL_DEG) + Math.round(wrap180(lon[k]) / CELL_DEG);
  const cells = new Set(range(strokes.count).map((k) => cellOf(strokes, k)));
  return (others, k) => cells.has(cellOf(others, k));
}

interface Search extends PairLimits {
  readonly probes: CatalogueBatch;
  readonly other: Reading;
  readonly reachS: number;
}

/** Casts the votes: the other catalogue's times less the probes'. A probe votes once in a window at most. */
async function vote(
  { probes, other, reachS, windowS, maxDistanceM }: Search,
  cast: (s: number) => void,
): Promise<void> {
  const reachDeg = maxDistanceM / LEAST_M_PER_DEG;
  const lastS = Math.max(...probes.orderS) + reachS;
  const votedS = new Float64Array(probes.count).fill(-Infinity);
  for await (const strokes of other()) {
    if (strokes.orderS[0] > lastS) break;
    const { lat, lon } = strokes;
    for (let p = 0; p < probes.count; p++) {
      const [probeLat, probeLon] = [probes.lat[p], probes.lon[p]];
      const reachLonDeg = reachDeg / Math.cos(probeLat * RAD_PER_DEG);
      const end = countBefore(strokes, probes.orderS[p] + reachS);
      for (let k = countBefore(strokes, probes.orderS[p] - reachS); k < end; k++) {
        if (!(Math.abs(lat[k] - probeLat) <= reachDeg && Math.abs(wrap180(lon[k] - probeLon)) <= reachLonDeg)) continue;
        const offsetS = secondsBetween(probes, p, strokes, k);
        if (offsetS - votedS[p] > windowS) cast((votedS[p] = offsetS));
      }
    }
  }
}

/** The bins that stand out from chance, each with the bin after it, since a peak may straddle two. */
function winningBins(counts: Uint16Array, probeCount: number): Set<number> {
  const votesAt = (bin: number): number => counts[bin] + counts[(bin + 1) % counts.length];
  const peaks: number[] = [];
  const highest = (): number => {
    let [best, most] = [0, -1];
    for (let bin = 0; bin < counts.length; bin++) {
      const votes = votesAt(bin);
      if (votes <= most) continue;
      if (peaks.every((peak) => (bin - peak + counts.length + 2) % counts.length > 4)) [best, most] = [bin, votes];
    }
    peaks.push(best);
    return most;
  };
  // The second peak may be real as well, after a change to summer time. So the third shows what chance does.
  const [most, , chance] = [highest(), highest(), Math.max(highest(), 1)];
  if (most < MIN_VOTES) return new Set();
  if (most >= chance + 2 * Math.sqrt(chance)) return new Set([peaks[0], (peaks[0] + 1) % counts.length]);
  // Strokes at even intervals make many high peaks, with nothing between them.
  const high = new Set<number>();
  for (let bin = 0; most >= probeCount / 2 && bin < counts.length; bin++) {
    if (votesAt(bin) >= 0.8 * most && counts[(bin + 2) % counts.length] < 0.1 * most && counts[bin] > 0) high.add(bin);
  }
  return high;
}

async function searchOffset(search: Search): Promise<number | undefined> {
  const { probes, reachS, windowS } = search;
  const counts = new Uint16Array(Math.min(MAX_BINS, 2 ** Math.ceil(Math.log2((2 * reachS) / windowS + 32))));
  const binOf = (offsetS: number): number => Math.floor(offsetS / windowS) & (counts.length - 1);
  await vote(search, (offsetS) => counts[binOf(offsetS)]++);
  const winners = winningBins(counts, probes.count);
  if (winners.size === 0) return undefined;
  // A bin stands for several offsets, so a second reading collects the winners' votes themselves.
  const votes: number[] = [];
  await vote(search, (offsetS) => winners.has(binOf(offsetS)) && votes.push(offsetS));
  const clusters: number[][] = [];
  for (const offsetS of Float64Array.from(votes).sort()) {
    const last = clusters.at(-1);
    if (last && offsetS - last[0] <= 2 * windowS) last.push(offsetS);
    else clusters.push([offsetS]);
  }
  const most = clusters.reduce((count, { length }) => Math.max(count, length), MIN_VOTES);
  // Of offsets that fit about equally well, the smallest is the likeliest.
  const offsetsS = clusters.filter(({ length }) => length >= 0.8 * most).map((cluster) => median(cluster));
  return offsetsS.sort((a, b) => Math.abs(a) - Math.abs(b))[0];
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
  for (const sharedPlacesOnly of [false, true]) {
    for (const reachS of REACHES_S) {
      // Probes from the catalogue that starts later are the likelier to be in both.
      for (const side of startsS[0] >= startsS[1] ? [0, 1] : [1, 0]) {
        const other = readings[1 - side];
        const filter = sharedPlacesOnly ? inCellsOf(await firstStrokes(other, startsS[side] - reachS)) : undefined;
        const probes = probesAmong(await firstStrokes(readings[side], startsS[1 - side] - reachS, filter));
        const offsetS = probes.count > 0 ? await searchOffset({ ...limits, probes, other, reachS }) : undefined;
        if (offsetS !== undefined) return side === 0 ? offsetS : -offsetS;
      }
    }
  }
  return undefined;
}
