// Reads the files of a run as they stand, on all threads. Ordering and joining are built on it.
import type { BadRow } from '../../formats/options.js';
import type { PartsOptions } from '../../formats/read/reports.js';
import type { RawBatch } from '../../model/reports/reports.js';
import { mixedKinds } from '../../model/errors.js';
import type { Sensor } from '../../model/sensor.js';
import type { Meter, Terminal } from '../output/terminal.js';
import { batchBlocks, NO_BLOCKS, textBlocks } from '../parallel/blocks.js';
import { BufferPool } from '../parallel/buffer-pool.js';
import type { Job } from '../parallel/jobs.js';
import { runJob, TextCheck, type JobInput, type JobOptions } from '../parallel/run-job.js';
import { createReaderCache } from '../parallel/task-runner.js';
import type { WorkerPool } from '../parallel/worker-pool.js';
import { LayoutCache } from './layout-cache.js';
import { openReports, type OpenReports } from './open-reports.js';
import { totalSize, type Source } from './sources.js';

/** Where the rows go that a reading does not use. Only one reading of each file should count them. */
export interface Unused extends Pick<PartsOptions, 'onLeftOut'> {
  readonly onBadRows?: JobOptions['onBadRows'];
}

/** What the start of the first file with any content says about them all. */
export interface ReportKind {
  readonly isRaw: boolean;
  /** The files bring their own stations. */
  readonly ownSensors: boolean;
  readonly hasCloudColumn: boolean;
  /** None of the files has any content. */
  readonly isEmpty?: boolean;
}

const ALL_EMPTY: ReportKind = { isRaw: false, ownSensors: false, hasCloudColumn: false, isEmpty: true };

const ignore = (): Promise<void> => Promise.resolve();

export class FileReader {
  private readonly layouts = new LayoutCache();
  private readonly buffers = new BufferPool();
  private readonly readerOf = createReaderCache();
  /** The first file of the run that has any content. */
  private first?: { readonly name: string; readonly kind: ReportKind };
  /** Grows by the stations that Blitzortung files bring. */
  sensors?: readonly Sensor[];

  constructor(
    private readonly read: PartsOptions,
    private readonly skipBadRows: boolean,
    readonly workers: WorkerPool,
    readonly terminal: Terminal,
  ) {
    this.sensors = read.sensors;
  }

  meter(stage: string, sources: readonly Source[], noun?: string): Meter {
    return this.terminal.meter(stage, totalSize(sources), noun);
  }

  jobOptions({ onLeftOut, onBadRows = ignore }: Unused = {}): JobOptions {
    const read = { ...this.read, sensors: this.sensors, onLeftOut };
    return { workers: this.workers, read, onBadRows: this.skipBadRows ? onBadRows : undefined };
  }

  open(source: Source, { onLeftOut }: Unused = {}): Promise<OpenReports> {
    return openReports(source, { ...this.read, sensors: this.sensors, onLeftOut }, this.layouts);
  }

  /** Call it before any other reading. */
  async kindOf(sources: readonly Source[]): Promise<ReportKind> {
    for (let i = 0; !this.first && i < sources.length; i++) {
      const open = await this.open(sources[i]);
      try {
        if (open.isEmpty) continue;
        const { kind, layout, ownSensors } = open.layout
          ? { kind: open.layout.kind, layout: open.layout, ownSensors: false }
          : await open.stream({ onBadRow() {} });
        const hasCloudColumn = layout?.columns.cloud !== undefined;
        this.first = { name: sources[i].name, kind: { isRaw: kind === 'raw', ownSensors, hasCloudColumn } };
      } finally {
        open.close();
      }
    }
    return (this.first ??= { name: '', kind: ALL_EMPTY }).kind;
  }

  private refuseOtherKind({ name }: Source, kind: 'raw' | 'grouped'): void {
    const first = this.first!;
    if (first.kind.isRaw === (kind === 'raw')) return;
    throw first.kind.isRaw ? mixedKinds(first.name, name) : mixedKinds(name, first.name);
  }

  /** The blocks of a file: text for any thread to parse, or else batches that the main thread parses. */
  private async inputOf(source: Source, open: OpenReports, job?: Job): Promise<JobInput> {
    const { layout, close } = open;
    if (open.isEmpty) return { stream: NO_BLOCKS, close };
    if (layout) {
      this.refuseOtherKind(source, layout.kind);
      return { stream: textBlocks(open, layout, this.buffers, job?.kind === 'locate'), layout, close };
    }
    const badRows: BadRow[] = [];
    const parts = await open.stream({ onBadRow: this.skipBadRows ? (row) => badRows.push(row) : undefined });
    this.refuseOtherKind(source, parts.kind);
    const takeProgress: JobInput['stream']['takeProgress'] = () => {
      if (parts.ownSensors) this.sensors = parts.sensors;
      const sensors = parts.ownSensors ? parts.sensors : undefined;
      return { sourceBytes: open.takeBytesRead(), badRows: badRows.splice(0), sensors };
    };
    return { stream: batchBlocks({ batches: parts.batches, takeProgress }), close };
  }

  async input(source: Source, unused?: Unused, job?: Job): Promise<JobInput> {
    return this.inputOf(source, await this.open(source, unused), job);
  }

  async *inputs(sources: readonly Source[], unused?: Unused, job?: Job): AsyncGenerator<JobInput> {
    for (const source of sources) yield this.input(source, unused, job);
  }

  /** The reports of a raw stream in the order of its rows. Only this one file is open meanwhile. */
  async *rawBatches(source: Source, meter: Meter, unused?: Unused): AsyncGenerator<RawBatch> {
    const open = await this.open(source, unused);
    const { layout, whole } = open;
    const options = this.jobOptions(unused);
    if (layout?.kind === 'raw' && whole) {
      // Handing a small file to a thread would take longer than parsing it.
      const { raw, summary } = (await this.readerOf(layout, this.skipBadRows)).parse(whole.subarray(layout.dataOffset));
      const check = new TextCheck(layout, options);
      await check.add(summary);
      check.finish();
      meter.advance(raw!.count, source.size ?? 0);
      yield raw!;
      return;
    }
    const input = await this.inputOf(source, open);
    for await (const { value } of runJob({ kind: 'readRaw', sensors: [] }, once(input), options, meter)) {
      if (value) yield value;
    }
  }
}

export async function* once<Item>(item: Item | Promise<Item>): AsyncGenerator<Item> {
  yield await item;
}
