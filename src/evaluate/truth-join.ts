// Joins true positions to strokes by id, reading both as streams. Either may lack strokes that the other has. A truth
// without ids, or whose times contradict its ids, is held whole and joined by time.
import type { StrokeLog } from '../catalogue/stroke-log.js';
import { SfericError } from '../model/errors.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { positionProblem, type Position } from '../model/sensor.js';
import { textAt } from '../model/text-column.js';
import type { TrueStroke, Truth, TruthBatch } from '../model/truth.js';
import { toWarned, type Warned, type Warning } from '../model/warnings.js';
import type { PositionError } from './evaluation.js';
import { PositionErrors } from './position-errors.js';

/** The same strokes, located by each of several variants. */
export interface LocatedPositions {
  readonly reports: ReportBatch;
  readonly positions: readonly { readonly lat: Float64Array; readonly lon: Float64Array }[];
  /** Is told the true position of stroke `k`, if it has one. */
  readonly onTruth?: (k: number, position: Position) => void;
}

/** True positions that may be read ahead of their strokes (about 60 MB). A longer truth must be in report order. */
const MAX_BUFFERED = 400_000;

/** A stroke that is nearer to its truth than this agrees with it, and needs no check. */
const NEAR_M = 5000;

/** A raw stream has a few strokes that no truth knows, such as those made of noise. */
const COMPLETE_SHARE = 0.99;

const IMPACT_TIMES = 'its times must be those of the impacts, in UTC, to a millisecond';
const NOTHING_FOUND = {
  ids: 'the truth names none of the strokes; give it the stroke ids of the reports, or match it --by-time',
  'no ids': `the truth has none of the strokes, or no more than match by chance; ${IMPACT_TIMES}`,
  'wrong ids': `the truth is of other strokes: its times contradict its ids, and match the reports only by chance if at all; ${IMPACT_TIMES}, or remove them to go by the ids alone`,
};

async function* partsOf(truth: Truth): AsyncGenerator<readonly TrueStroke[], undefined> {
  const isWhole =
    'count' in truth || (Array.isArray(truth) && truth.length > 0 && !('count' in truth[0] || 'length' in truth[0]));
  for await (const part of (isWhole ? [truth] : truth) as Iterable<TruthBatch | TrueStroke[]> | AsyncIterable<never>) {
    yield 'count' in part
      ? Array.from({ length: part.count }, (_, k) => ({ id: textAt(part.ids, k), lat: part.lat[k], lon: part.lon[k] }))
      : part;
  }
  return undefined;
}

export class TruthJoin {
  private readonly parts: AsyncGenerator<readonly TrueStroke[], undefined>;
  private part: readonly TrueStroke[] | undefined = [];
  private next = 0;
  /** Rows that were skipped while searching for another id, oldest first. */
  private readonly buffered = new Map<string, TrueStroke>();
  private readonly oldest = this.buffered.keys();
  /** Set when the buffer fills up or an id repeats. From then on, the truth is assumed to be in report order. */
  private inOrder = false;
  private readonly errors: PositionErrors[];
  private strokes = 0;
  private matched = 0;
  /** Matched strokes whose arrival times fit the located place, and not the true one. */
  private contradicted = 0;
  /** How many strokes would be found by their times in a truth of other strokes. */
  private byChance = 0;
  /** Why the strokes are found by their times, if they are. */
  private byTime?: 'no ids' | 'wrong ids';

  constructor(
    truth: Truth,
    variantCount: number,
    /** An empty one, to check the truth against the reports and to hold it by time. */
    private readonly log: StrokeLog,
    private readonly maxBuffered = MAX_BUFFERED,
  ) {
    this.parts = partsOf(truth);
    this.errors = Array.from({ length: variantCount }, () => new PositionErrors());
  }

  async add({ reports, positions, onTruth }: LocatedPositions): Promise<void> {
    const { count, ids } = reports;
    if (this.strokes === 0) await this.start();
    for (let k = 0; k < count; k++) {
      const id = textAt(ids, k);
      let named = this.byTime ? undefined : (this.takeBuffered(id) ?? this.readUpTo(id));
      while (!named && this.next === this.part?.length) {
        this.part = (await this.parts.next()).value;
        this.next = 0;
        named = this.readUpTo(id);
      }
      if (named && this.log.isAtOtherTime(named, reports, k)) await this.goByTime('wrong ids', [named]);
      const found = this.byTime ? this.log.find(reports, k) : named;
      // Chance does not match half of the strokes, so a whole truth is spared this count.
      if (this.byTime && 2 * this.matched <= this.strokes + k) this.byChance += this.log.coincidence(reports, k);
      if (!found) continue;
      const problem = positionProblem(found);
      if (problem) throw new SfericError(`the true position of stroke "${id}": ${problem}`);
      let nearest = { errorM: Infinity, lat: NaN, lon: NaN };
      for (const [variant, { lat, lon }] of positions.entries()) {
        const errorM = this.errors[variant].add(lat[k], lon[k], found);
        if (errorM < nearest.errorM) nearest = { errorM, lat: lat[k], lon: lon[k] };
      }
      if (nearest.errorM > NEAR_M && this.log.fitsPlace(nearest, reports, k)) {
        if (!this.log.fitsPlace(found, reports, k)) this.contradicted++;
      }
      onTruth?.(k, found);
      this.matched++;
    }
    this.strokes += count;
  }

  /** Closes the stream that the truth is read from. */
  async close(): Promise<void> {
    await this.parts.return(undefined);
  }

  result(): { strokes: number; errors: PositionError[] } & Warned {
    const { strokes, matched, byTime, byChance } = this;
    if (strokes > 0 && matched <= 2 * (byChance + Math.sqrt(byChance))) {
      throw new SfericError(NOTHING_FOUND[byTime ?? 'ids']);
    }
    if (2 * this.contradicted > matched) {
      throw new SfericError(
        `the truth is of other strokes: ${this.contradicted} of the ${matched} that it names were heard from elsewhere; give the truth of these reports, or give it a column of times`,
      );
    }
    const warnings: Warning[] = [];
    if (byTime === 'wrong ids') {
      const message = "the truth's ids contradict its times, so its strokes were found by their times";
      warnings.push({ code: 'truth-by-time', message });
    }
    if (matched < COMPLETE_SHARE * strokes) {
      const order = `; a truth with repeated ids or over ${this.maxBuffered} strokes must be in the order of the reports`;
      const message = `the truth was found for ${matched} of ${strokes} strokes${this.inOrder && !byTime ? order : ''}`;
      warnings.push({ code: 'truth-incomplete', message });
    }
    return { strokes: matched, errors: this.errors.map((errors) => errors.summary()), ...toWarned(warnings) };
  }

  /** Reads up to the first true stroke, and all the rest if that has no id. */
  private async start(): Promise<void> {
    while (this.part?.length === 0) this.part = (await this.parts.next()).value;
    if (this.part && this.part[0].id === undefined) await this.goByTime('no ids', []);
  }

  /** Moves `taken`, and every true stroke that has not been matched, into the log. */
  private async goByTime(reason: TruthJoin['byTime'], taken: readonly TrueStroke[]): Promise<void> {
    this.byTime = reason;
    this.part = [...taken, ...this.buffered.values(), ...(this.part ?? []).slice(this.next)];
    this.buffered.clear();
    for (; this.part; this.part = (await this.parts.next()).value) {
      for (const stroke of this.part) if (stroke.time || stroke.id === undefined) this.log.add(stroke);
    }
  }

  private takeBuffered(id: string): TrueStroke | undefined {
    const { buffered } = this;
    const found = buffered.get(id);
    // If the truth is in order, rows buffered before this one will never be matched, so drop them. One iterator is
    // reused, because a new one would step over every deleted entry again.
    while (found && this.inOrder && buffered.has(id)) buffered.delete(this.oldest.next().value as string);
    buffered.delete(id);
    return found;
  }

  private readUpTo(id: string): TrueStroke | undefined {
    const { part = [], buffered } = this;
    for (; this.next < part.length; this.next++) {
      const row = part[this.next];
      if (String(row.id) === id) {
        if (this.inOrder && buffered.size > 0) buffered.clear();
        return part[this.next++];
      }
      if (buffered.size >= this.maxBuffered || buffered.has(String(row.id))) {
        this.inOrder = true;
        break;
      }
      buffered.set(String(row.id), row);
    }
    return undefined;
  }
}
