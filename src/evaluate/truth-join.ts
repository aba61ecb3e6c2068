// Joins true positions to strokes by id, reading both as streams. Either may lack strokes that the other has. A truth
// without ids is held whole, and joined by time.
import type { StrokeLog } from '../catalogue/stroke-log.js';
import { SfericError } from '../model/errors.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { positionProblem, type Position } from '../model/sensor.js';
import { textAt, type TextColumn } from '../model/text-column.js';
import type { LoggedStroke, Truth, TruthBatch } from '../model/truth.js';
import type { PositionError } from './evaluation.js';
import { PositionErrors } from './position-errors.js';

/** The same strokes, located by each of several variants. */
export interface LocatedPositions {
  readonly count: number;
  readonly ids: TextColumn;
  /** For a truth without ids. */
  readonly reports?: ReportBatch;
  readonly positions: readonly { readonly lat: Float64Array; readonly lon: Float64Array }[];
  /** Is told the true position of stroke `k`, if it has one. */
  readonly onTruth?: (k: number, position: Position) => void;
}

type TrueStroke = (Position & { readonly id: string }) | LoggedStroke;

/** True positions that may be read ahead of their strokes (about 60 MB). A longer truth must be in report order. */
const MAX_BUFFERED = 400_000;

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
  private byTime = false;

  constructor(
    truth: Truth,
    variantCount: number,
    private readonly maxBuffered = MAX_BUFFERED,
    /** An empty one, to hold a truth without ids. */
    private readonly log?: StrokeLog,
  ) {
    this.parts = partsOf(truth);
    this.errors = Array.from({ length: variantCount }, () => new PositionErrors());
  }

  async add({ count, ids, reports, positions, onTruth }: LocatedPositions): Promise<void> {
    if (this.strokes === 0) await this.start();
    for (let k = 0; k < count; k++) {
      const id = textAt(ids, k);
      let found = this.byTime ? this.log?.find(reports!, k) : (this.takeBuffered(id) ?? this.readUpTo(id));
      while (!found && this.next === this.part?.length) {
        this.part = (await this.parts.next()).value;
        this.next = 0;
        found = this.readUpTo(id);
      }
      if (!found) continue;
      const problem = positionProblem(found);
      if (problem) throw new SfericError(`the true position of stroke "${id}": ${problem}`);
      for (const [variant, { lat, lon }] of positions.entries()) this.errors[variant].add(lat[k], lon[k], found);
      onTruth?.(k, found);
      this.matched++;
    }
    this.strokes += count;
  }

  /** Closes the stream that the truth is read from. */
  async close(): Promise<void> {
    await this.parts.return(undefined);
  }

  result(): { strokes: number; errors: PositionError[]; warnings: string[] } {
    const { strokes, matched } = this;
    if (strokes > 0 && matched === 0) {
      throw new SfericError(
        this.byTime
          ? 'the truth has none of the strokes; its times must be those of the impacts, in UTC, to a millisecond'
          : 'the truth names none of the strokes; give it the stroke ids of the reports, or match it --by-time',
      );
    }
    const hint = this.inOrder
      ? `; a truth with repeated ids or over ${this.maxBuffered} strokes must be in the order of the reports`
      : '';
    const warnings = matched < strokes ? [`the truth was found for ${matched} of ${strokes} strokes${hint}`] : [];
    return { strokes: matched, errors: this.errors.map((errors) => errors.summary()), warnings };
  }

  /** Reads up to the first true stroke, and all the rest if that has no id. */
  private async start(): Promise<void> {
    while (this.part?.length === 0) this.part = (await this.parts.next()).value;
    this.byTime ||= !!this.part && this.part[0].id === undefined;
    for (; this.byTime && this.part; this.part = (await this.parts.next()).value) {
      for (const stroke of this.part) this.log?.add(stroke as LoggedStroke);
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
