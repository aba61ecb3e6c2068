// Brings the strokes of a catalogue into the order of time, each once.
import { dropRepeats, isFinerTime, isSameReport, COARSEST_COPY_NS } from '../../formats/order/repeats.js';
import { mergePieces, sortRows, WaitingRows, type SortKeys, type SortOptions } from '../../formats/order/sort.js';
import { SfericError } from '../../model/errors.js';
import { textAt } from '../../model/text-column.js';
import { formatTime } from '../../model/time.js';
import { NS_PER_S } from '../../model/units.js';
import type { CatalogueBatch } from '../batch.js';
import type { Span, Survey } from './survey.js';

type Strokes = AsyncGenerator<CatalogueBatch, void>;

const BY_TIME: SortKeys<CatalogueBatch> = ['orderS', 'orderNs'];

/** A batch takes about a megabyte, and keeps its file open. Files that would need more of them at once are sorted instead. */
const MAX_HELD_BATCHES = 24;

function isNearlyInOrder(schedule: readonly Span[]): boolean {
  let held: Span[] = [];
  return schedule.every(
    (span) => (held = [...held.filter(({ endS }) => endS >= span.firstKey), span]).length <= MAX_HELD_BATCHES,
  );
}

/** Keeps open only the files that cover the time that it has come to. */
async function* merge(schedule: readonly Span[], read: (file: number) => Strokes): Strokes {
  const lastOf = new Map(schedule.map((span) => [span.rank, span]));
  const open = new Map<number, Strokes>();
  async function load(span: Span): Promise<CatalogueBatch | void> {
    const batches = open.get(span.rank) ?? read(span.rank);
    open.set(span.rank, batches);
    const { value } = await batches.next();
    if (lastOf.get(span.rank) === span && open.delete(span.rank)) await batches.return();
    return value;
  }
  try {
    yield* mergePieces([...schedule], BY_TIME, load);
  } finally {
    for (const batches of open.values()) await batches.return();
  }
}

/** For files that have been surveyed. */
export function inTimeOrder(schedule: readonly Span[], read: (file: number) => Strokes, options: SortOptions): Strokes {
  if (isNearlyInOrder(schedule)) return merge(schedule, read);
  async function* all(): Strokes {
    for (const file of [...new Set(schedule.map((span) => span.rank))].sort((a, b) => a - b)) yield* read(file);
  }
  return sortRows(all(), BY_TIME, options);
}

/** Ends a reading that took the starts of the files to stand for the whole. The next one surveys them first. */
export class NeedsSurvey extends Error {}

/** For files that have not been surveyed. A stroke may stand one batch too late. */
export async function* asTheyStand(batches: Strokes, survey: Survey): Strokes {
  const waiting = new WaitingRows(BY_TIME);
  let takenBelowS = -Infinity;
  for await (const batch of batches) {
    const { firstKey } = survey.add(batch);
    if (firstKey < takenBelowS) throw new NeedsSurvey();
    const ready = waiting.takeBelow((takenBelowS = firstKey));
    if (ready) yield ready;
    waiting.add(batch, 0);
  }
  const rest = waiting.takeBelow(Infinity);
  if (rest) yield rest;
}

/** For a stream, of which only so many seconds are held. */
export async function* withinLateness(batches: Strokes, lateS: number, file?: string): Strokes {
  const waiting = new WaitingRows(BY_TIME);
  let [latestS, latestLine] = [-Infinity, 0];
  for await (const batch of batches) {
    const { count, orderS, epochS, timeNs, row } = batch;
    for (let k = 0; k < count; k++) {
      if (orderS[k] > latestS) [latestS, latestLine] = [orderS[k], row[k]];
      if (!(latestS - orderS[k] > lateS)) continue;
      const behindS = Number((latestS - orderS[k]).toPrecision(4));
      const cause = `the stroke at ${formatTime(epochS[k], timeNs[k])} is ${behindS} s before that in line ${latestLine}`;
      const remedy = `a stream may be out of order by at most ${lateS} s; raise --late, or give a file, which may have any order`;
      throw new SfericError(`${cause}, and ${remedy}`, { file, line: row[k] });
    }
    waiting.add(batch, 0);
    const ready = waiting.takeBelow(latestS - lateS);
    if (ready) yield ready;
  }
  const rest = waiting.takeBelow(Infinity);
  if (rest) yield rest;
}

/** A copy may have been rounded to four decimals of a degree, and to whole kiloamperes, as UALF is. */
const SAME_STROKE = { degrees: 1e-4, kiloamperes: 1 };

/** With times in tenths of a second, two strokes of one flash can be alike in everything. */
const COARSE_STEP_NS = 1e8;

interface KeyedBatch extends CatalogueBatch {
  /** Equal for the rows that may repeat one another. */
  readonly key: Uint16Array;
}

function isRepeat(strokes: CatalogueBatch, a: number, b: number): boolean {
  const { epochS, timeNs, lat, lon, peakCurrentKa, cloud, file, text } = strokes;
  if (Number.isNaN(timeNs[a] + lat[a])) {
    // With no time or no place, a row can be told only by its text.
    return file[a] !== file[b] && !!text && textAt(text, a).trim() === textAt(text, b).trim();
  }
  if (!(Math.abs(lat[a] - lat[b]) < SAME_STROKE.degrees && Math.abs(lon[a] - lon[b]) < SAME_STROKE.degrees))
    return false;
  if (Math.abs(peakCurrentKa[a] - peakCurrentKa[b]) >= SAME_STROKE.kiloamperes || cloud[a] + cloud[b] === 1)
    return false;
  // Only a copy in another file can have been cut to fewer digits.
  if (file[a] === file[b]) return epochS[a] === epochS[b] && timeNs[a] === timeNs[b];
  return isSameReport(timeNs[a], NaN, timeNs[b] + (epochS[b] - epochS[a]) * NS_PER_S, NaN);
}

/** Many strokes share a rounded time, so those are compared by their place. */
async function* keyed(sorted: Strokes, isRounded: boolean): AsyncGenerator<KeyedBatch, void> {
  for await (const strokes of sorted) {
    const key = new Uint16Array(strokes.count);
    if (isRounded)
      for (let k = 0; k < key.length; k++)
        key[k] = Math.round(1e3 * strokes.lat[k]) + 257 * Math.round(1e3 * strokes.lon[k]);
    yield { ...strokes, key };
  }
}

export function withoutRepeats(sorted: Strokes, timeStepNs: number, onRepeat: () => void): Strokes {
  return dropRepeats(keyed(sorted, timeStepNs > COARSEST_COPY_NS), {
    time: 'orderS',
    source: 'key',
    withinS: COARSEST_COPY_NS / NS_PER_S,
    isRepeat: (strokes, a, b) =>
      (timeStepNs < COARSE_STEP_NS || strokes.file[a] !== strokes.file[b]) && isRepeat(strokes, a, b),
    keepsLater: ({ timeNs }, a, b) => isFinerTime(timeNs[b], timeNs[a]),
    onRepeat,
  });
}
