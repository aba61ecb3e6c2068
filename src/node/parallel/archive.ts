// One pass of a job over many inputs: spreads the work, and checks and delivers the results in the input's order.
import { createFileCheck, SplitStrokeError } from '../../formats/read/file-check.js';
import type { Layout } from '../../formats/read/layout.js';
import { REGROUP_LIMIT_BYTES } from '../../formats/limits.js';
import type { BadRow, ReportOptions } from '../../formats/options.js';
import { mixedKinds } from '../../model/errors.js';
import type { Crew } from './worker-pool.js';
import { piecesPerTask, type Job, type Results } from './jobs.js';
import { createLender, giveBack } from './buffer-pool.js';
import { openReports, type OpenReports } from '../input/open-reports.js';
import type { Source } from '../input/sources.js';
import { batchSteps, blockSteps, bundle, NO_STEP, type BatchFeed, type Step } from './steps.js';
import type { Outcome, Task } from './tasks.js';
import type { Meter } from '../output/terminal.js';

export interface Archive {
  readonly sources: readonly Source[];
  readonly read: ReportOptions;
  readonly skipBadRows: boolean;
  readonly crew: Crew;
  /** Finds the strokes in raw streams. */
  readonly group: (sources: readonly Source[]) => Promise<BatchFeed>;
  /** Each input stands alone, a raw stream too. Otherwise raw streams are merged into one. */
  readonly apart?: boolean;
}

export interface Delivery<Result = unknown> {
  /** For merged raw streams, the first. */
  readonly source: Source;
  readonly result?: Result;
  /** Valid until the next delivery is asked for. */
  readonly bytes?: Uint8Array;
  readonly badRows: readonly BadRow[];
  /** Every source has one last delivery, even if it is empty. */
  readonly isLast: boolean;
}

/** One reading of one input. */
interface Visit {
  readonly id: number;
  readonly source: Source;
  readonly open: OpenReports;
  /** Set where the input is read in blocks, which takes each stroke's rows to stand together. */
  readonly layout?: Layout;
  /** That proved wrong, and the input will be read again and regrouped. */
  isSplit?: boolean;
}

interface Item {
  readonly visit: Visit;
  readonly step: Step;
  readonly task?: Task;
  readonly isLast: boolean;
}

export function runJob<J extends Job>(
  archive: Archive,
  job: J,
  meter: Meter,
): AsyncGenerator<Delivery<Results[J['kind']]>> {
  return new Pass(archive, job, meter).deliveries() as AsyncGenerator<Delivery<Results[J['kind']]>>;
}

class Pass {
  private readonly lend = createLender();
  private visits = 0;
  private previous?: { readonly name: string; readonly lastId?: string };

  constructor(
    private readonly archive: Archive,
    private readonly job: Job,
    private readonly meter: Meter,
  ) {}

  async *deliveries(items = this.items()): AsyncGenerator<Delivery> {
    let inspector: Inspector | undefined;
    for await (const [{ visit, step, isLast }, outcome] of this.archive.crew.run(this.job, items)) {
      inspector ??= new Inspector(visit, this.archive);
      this.meter.advance(outcome?.strokes ?? 0, step.bytes);
      for (const delivery of inspector.admit(step, outcome, isLast)) {
        yield delivery;
        if (delivery.bytes) giveBack(delivery.bytes);
      }
      if (!isLast) continue;
      if (visit.isSplit) yield* this.deliveries(this.regrouped(visit));
      else visit.open.close();
      this.watchSeam(visit.source, inspector);
      inspector = undefined;
    }
  }

  private watchSeam({ name }: Source, { check }: Inspector): void {
    if (check?.firstId !== undefined && check.firstId === this.previous?.lastId) {
      const cause = `stroke "${check.firstId}" ends ${this.previous.name} and begins ${name}`;
      this.archive.read.onWarning?.(`${cause}, and was taken as two strokes; if it is one, keep its rows in one file`);
    }
    this.previous = { name, lastId: check?.lastId };
  }

  private async *items(): AsyncGenerator<Item> {
    const { sources, read, apart, group } = this.archive;
    for (const source of sources) {
      const open = await openReports(source, read);
      const visit = { id: this.visits++, source, open };
      const { layout } = open;
      if (layout?.kind === 'grouped') {
        yield* this.itemsOf({ ...visit, layout }, blockSteps(open, layout, this.lend));
        continue;
      }
      const feed = layout ? undefined : await this.feedOf(open);
      if (!feed && !apart && source !== sources[0]) throw mixedKinds(source.name, sources[0].name);
      yield* this.itemsOf(visit, batchSteps(feed ?? (await group(apart ? [source] : sources))));
      if (!feed && !apart) return;
    }
  }

  private async *regrouped({ source, open }: Visit): AsyncGenerator<Item> {
    const feed = (await this.feedOf(open))!;
    yield* this.itemsOf({ id: this.visits++, source, open }, batchSteps(feed));
  }

  /** Undefined for a raw stream. */
  private async feedOf(open: OpenReports): Promise<BatchFeed | undefined> {
    const badRows: BadRow[] = [];
    const stream = await open.stream({ onBadRow: this.archive.skipBadRows ? (row) => badRows.push(row) : undefined });
    if (stream.kind === 'raw') return undefined;
    return {
      batches: stream.batches,
      takeNotes: () => ({
        bytes: open.takeBytesRead(),
        badRows: badRows.splice(0),
        sensors: stream.sensors.length > this.job.sensors.length ? stream.sensors : undefined,
      }),
    };
  }

  private async *itemsOf(visit: Visit, steps: AsyncIterable<Step>): AsyncGenerator<Item> {
    const common = { input: visit.id, layout: visit.layout, skipBadRows: this.archive.skipBadRows };
    for await (const step of bundle(steps, piecesPerTask(this.job))) {
      const { pieces, sensors } = step;
      yield { visit, step, task: pieces.length > 0 ? { ...common, pieces, sensors } : undefined, isLast: false };
      if (visit.isSplit) break;
    }
    yield { visit, step: NO_STEP, isLast: true };
  }
}

/**
 * Checks the blocks of one input in order. While the input is still small enough to be regrouped, it holds the results
 * back, since what has gone down a pipe cannot be recalled.
 */
class Inspector {
  readonly check?: ReturnType<typeof createFileCheck>;
  private readonly badRows: BadRow[] = [];
  private readonly held: Delivery[] = [];
  private textBytes = 0;

  constructor(
    private readonly visit: Visit,
    { read, skipBadRows }: Archive,
  ) {
    const onBadRow = skipBadRows ? (row: BadRow) => this.badRows.push(row) : undefined;
    this.check = visit.layout && createFileCheck(visit.layout, { ...read, file: visit.source.name, onBadRow });
  }

  private get mayRegroup(): boolean {
    const { source, open } = this.visit;
    return !!this.check && source.size !== undefined && (open.plain?.size ?? this.textBytes) <= REGROUP_LIMIT_BYTES;
  }

  /** Returns what may be delivered now. */
  admit(step: Step, outcome: Outcome | undefined, isLast: boolean): Delivery[] {
    const { visit } = this;
    this.textBytes += step.textBytes;
    if (!visit.isSplit) this.inspect(outcome, isLast);
    const badRows = step.badRows.concat(this.badRows.splice(0));
    this.held.push({ source: visit.source, result: outcome?.result, bytes: outcome?.loan, badRows, isLast });
    if (!visit.isSplit) return this.mayRegroup && !isLast ? [] : this.held.splice(0);
    for (const { bytes } of this.held.splice(0)) if (bytes) giveBack(bytes);
    return [];
  }

  private inspect(outcome: Outcome | undefined, isLast: boolean): void {
    try {
      for (const summary of outcome?.summaries ?? []) this.check?.add(summary);
      if (isLast) this.check?.finish();
    } catch (error) {
      if (!(error instanceof SplitStrokeError && this.mayRegroup)) throw error;
      this.visit.isSplit = true;
    }
  }
}
