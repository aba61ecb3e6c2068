// Finds where a catalogue in local time changes to or from summer time: pairs stop, and go on with an offset that differs
// by an hour. The work is done on counts by the minute, on the first catalogue's clock.
import { sliceBatch, type CatalogueBatch } from '../catalogue/batch.js';
import { sum } from '../math/statistics.js';
import type { Reading } from './readings.js';
import { countBefore, type PairListener } from './pairing.js';

const HOUR_S = 3600;
/** A change must gain more pairs than this, which chance does not give. */
const CHANGE_COST = 3;

/** A stretch of the first catalogue's time with one offset. It lasts until the next begins. */
export interface Segment {
  readonly fromS: number;
  readonly offsetS: number;
  /** The last minute that has a pair with the offset before. The change lies between this and `fromS`. */
  readonly afterS: number;
}

type ByMinute = Map<number, number>;

function countAt(counts: ByMinute, timeS: number): void {
  const minute = Math.floor(timeS / 60);
  counts.set(minute, (counts.get(minute) ?? 0) + 1);
}

/** Counts the pairs and single strokes of one pairing by the minute, and passes them on. */
export class Timeline implements PairListener {
  readonly pairs: ByMinute = new Map();
  readonly singles: readonly ByMinute[] = [new Map(), new Map()];

  constructor(
    readonly offsetS: number,
    private readonly next?: PairListener,
  ) {}

  pair(...pair: Parameters<PairListener['pair']>): void {
    countAt(this.pairs, pair[0].orderS[pair[1]]);
    this.next?.pair(...pair);
  }

  single(side: number, strokes: CatalogueBatch, k: number, isOutside: boolean): void {
    countAt(this.singles[side], strokes.orderS[k] - side * this.offsetS);
    this.next?.single(side, strokes, k, isOutside);
  }
}

/** The sequence of offsets with the most pairs, less a cost for each change (Viterbi's algorithm). */
function bestSegments(choices: readonly Pick<Timeline, 'pairs' | 'offsetS'>[]): Segment[] {
  const minutes = [...new Set(choices.flatMap(({ pairs }) => [...pairs.keys()]))].sort((a, b) => a - b);
  let paths = choices.map(({ offsetS }) => ({
    score: 0,
    lastS: -Infinity,
    segments: [{ fromS: -Infinity, offsetS, afterS: -Infinity }],
  }));
  const leader = (): (typeof paths)[number] => paths.reduce((a, b) => (b.score > a.score ? b : a));
  for (const minute of minutes) {
    const best = leader();
    paths = paths.map((path, n) => {
      const { pairs, offsetS } = choices[n];
      const count = pairs.get(minute);
      if (!count) return path;
      const fromS = 60 * minute;
      if (path.score > best.score - CHANGE_COST) return { ...path, score: path.score + count, lastS: fromS };
      const segments = [...best.segments, { fromS, offsetS, afterS: best.lastS }];
      return { score: best.score - CHANGE_COST + count, lastS: fromS, segments };
    });
  }
  return leader().segments;
}

/** The segments of the catalogues, given a first pairing. `pairWith` pairs them again, which is done only if that may gain. */
export async function findSegments(
  first: Timeline,
  pairWith: (timeline: Timeline) => Promise<void>,
): Promise<Segment[]> {
  const paired = sum([...first.pairs.values()]);
  const share = paired / (paired + Math.min(...first.singles.map((counts) => sum([...counts.values()]))));
  const timelines = [first];
  for (const shiftS of [HOUR_S, -HOUR_S]) {
    const offsetS = first.offsetS + shiftS;
    // A cautious guess at the pairs that this offset would make of the strokes left single.
    const pairs: ByMinute = new Map();
    for (const [minute, count] of first.singles[0]) {
      pairs.set(minute, 0.5 * share * Math.min(count, first.singles[1].get(minute + shiftS / 60) ?? 0));
    }
    if (bestSegments([first, { pairs, offsetS }]).every((segment) => segment.offsetS !== offsetS)) continue;
    timelines.push(new Timeline(offsetS));
    await pairWith(timelines.at(-1)!);
  }
  return bestSegments(timelines);
}

/** The part of a catalogue from one time up to another. */
export function during(reading: Reading, fromS: number, toS: number): Reading {
  return async function* () {
    for await (const batch of reading()) {
      const [from, to] = [countBefore(batch, fromS), countBefore(batch, toS)];
      if (to > from) yield sliceBatch(batch, from, to);
      if (to < batch.count) return;
    }
  };
}
