// Joins true positions to strokes by id, as both stream by. Either may lack strokes of the other.
import { SfericError } from '../model/errors.js';
import { positionProblem, type Position } from '../model/sensor.js';
import { textAt, type TextColumn } from '../model/text-column.js';
import type { Truth, TruthBatch } from '../model/truth.js';
import type { PositionError } from './evaluation.js';
import { PositionErrors } from './position-errors.js';

/** The same strokes, located in several ways. */
export interface Fixes {
  readonly count: number;
  readonly ids: TextColumn;
  readonly positions: readonly { readonly lat: Float64Array; readonly lon: Float64Array }[];
}

type TrueStroke = Position & { readonly id: string };

/** So many true positions may wait for their strokes, in about 60 MB. A longer truth must follow the reports' order. */
const MAX_WAITING = 400_000;

async function* partsOf(truth: Truth): AsyncGenerator<readonly TrueStroke[], undefined> {
  const isWhole = 'count' in truth || (Array.isArray(truth) && truth.length > 0 && 'id' in truth[0]);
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
  /** Read past on the way to another id, oldest first. */
  private readonly waiting = new Map<string, TrueStroke>();
  private readonly oldest = this.waiting.keys();
  /** Whether a search has stopped short of the truth's end. From then on, the truth is taken to be in order. */
  private inOrder = false;
  private readonly errors: PositionErrors[];
  private strokes = 0;
  private matched = 0;

  constructor(
    truth: Truth,
    ways: number,
    private readonly maxWaiting = MAX_WAITING,
  ) {
    this.parts = partsOf(truth);
    this.errors = Array.from({ length: ways }, () => new PositionErrors());
  }

  async add({ count, ids, positions }: Fixes): Promise<void> {
    for (let k = 0; k < count; k++) {
      const id = textAt(ids, k);
      let found = this.takeWaiting(id) ?? this.readUpTo(id);
      while (!found && this.next === this.part?.length) {
        this.part = (await this.parts.next()).value;
        this.next = 0;
        found = this.readUpTo(id);
      }
      if (!found) continue;
      const problem = positionProblem(found);
      if (problem) throw new SfericError(`the true position of stroke "${id}": ${problem}`);
      for (const [way, { lat, lon }] of positions.entries()) this.errors[way].add(lat[k], lon[k], found);
      this.matched++;
    }
    this.strokes += count;
  }

  /** Lets go of the truth's source. */
  async close(): Promise<void> {
    await this.parts.return(undefined);
  }

  result(): { strokes: number; errors: PositionError[]; warnings: string[] } {
    const { strokes, matched } = this;
    if (strokes > 0 && matched === 0) {
      throw new SfericError('the truth names none of the strokes; give it the stroke ids of the reports');
    }
    const hint = this.inOrder
      ? `; a truth with repeated ids or over ${this.maxWaiting} strokes must be in the order of the reports`
      : '';
    const warnings = matched < strokes ? [`the truth was found for ${matched} of ${strokes} strokes${hint}`] : [];
    return { strokes: matched, errors: this.errors.map((errors) => errors.summary()), warnings };
  }

  private takeWaiting(id: string): TrueStroke | undefined {
    const { waiting } = this;
    const found = waiting.get(id);
    // In order, whatever was read before this one has no stroke. The iterator is kept, since a new one would step
    // over every deleted entry again.
    while (found && this.inOrder && waiting.has(id)) waiting.delete(this.oldest.next().value as string);
    waiting.delete(id);
    return found;
  }

  private readUpTo(id: string): TrueStroke | undefined {
    const { part = [], waiting } = this;
    for (; this.next < part.length; this.next++) {
      const row = part[this.next];
      if (String(row.id) === id) {
        if (this.inOrder && waiting.size > 0) waiting.clear();
        return part[this.next++];
      }
      if (waiting.size >= this.maxWaiting || waiting.has(String(row.id))) {
        this.inOrder = true;
        break;
      }
      waiting.set(String(row.id), row);
    }
    return undefined;
  }
}
