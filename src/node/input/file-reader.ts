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
import { runJob, type JobInput, type JobOptions } from '../parallel/run-job.js';
import type { WorkerPool } from '../parallel/worker-pool.js';
import { openReports, type OpenReports } from './open-reports.js';
import { SimilarLayouts } from './similar-layouts.js';
import { SmallRawFiles } from './small-raw-files.js';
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

/** Reports of one file, or of several that follow one another. */
export interface RawPiece {
  readonly batch: RawBatch;
  readonly firstFile: number;
  /** For each file, the row at which its reports end. */
  readonly ends: readonly number[];
}

const READ_RAW = { kind: 'readRaw', sensors: [] } as const;

const ignore = (): Promise<void> => Promise.resolve();

export class FileReader {
  private readonly buffers = new BufferPool();
  private readonly layouts: SimilarLayouts;
  private smallRawFiles?: SmallRawFiles;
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
    this.layouts = new SimilarLayouts(read);
  }

  meter(stage: string, sources: readonly Source[], noun?: string): Meter {
    return this.terminal.meter(stage, totalSize(sources), noun);
  }

  jobOptions({ onLeftOut, onBadRows = ignore }: Unused = {}): JobOptions {
    const read = { ...this.read, sensors: this.sensors, onLeftOut };
    return { workers: this.workers, read, onBadRows: this.skipBadRows ? onBadRows : undefined };
  }

  open(source: Source, { onLeftOut }: Unused = {}): Promise<OpenReports> {
    // The shared layouts know only the listed sensors.
    const similar = this.sensors && this.sensors === this.read.sensors ? this.layouts : undefined;
    return openReports(source, { ...this.read, sensors: this.sensors, onLeftOut }, similar);
  }

  /** Looks at a file's header and first rows. Undefined if it is empty. */
  async startOf(source: Source): Promise<ReportKind | undefined> {
    const open = await this.open(source);
    try {
      if (open.isEmpty) return undefined;
      const { kind, layout, ownSensors } = open.layout
        ? { kind: open.layout.kind, layout: open.layout, ownSensors: false }
        : await open.stream({ onBadRow() {} });
      return { isRaw: kind === 'raw', ownSensors, hasCloudColumn: layout?.columns.cloud !== undefined };
    } finally {
      open.close();
    }
  }

  /** Call it before any other reading. */
  async kindOf(sources: readonly Source[]): Promise<ReportKind> {
    for (let i = 0; !this.first && i < sources.length; i++) {
      const kind = await this.startOf(sources[i]);
      this.first = kind && { name: sources[i].name, kind };
    }
    return (this.first ??= { name: '', kind: ALL_EMPTY }).kind;
  }

  private refuseOtherKind({ name }: Source, kind: 'raw' | 'grouped'): void {
    const first = this.first!;
    if (first.kind.isRaw === (kind === 'raw')) return;
    throw first.kind.isRaw ? mixedKinds(first.name, name) : mixedKinds(name, first.name);
  }

  /** The blocks of a file: text for any thread to parse, or else batches that the main thread parses. */
  async input(source: Source, unused?: Unused, job?: Job): Promise<JobInput> {
    const open = await this.open(source, unused);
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

  async *inputs(sources: readonly Source[]): AsyncGenerator<JobInput> {
    for (const source of sources) yield this.input(source);
  }

  /** The reports of raw streams in the order of the files and their rows. Only one file is open at a time. */
  async *rawBatches(
    sources: readonly Source[],
    meter: Meter,
    unusedOf?: (source: Source) => Unused | undefined,
    { isReadAgain = false } = {},
  ): AsyncGenerator<RawPiece, void> {
    const small = (this.smallRawFiles ??= new SmallRawFiles(this.read, this.layouts));
    for (let file = 0; file < sources.length;) {
      const { batch, ends } = await small.gather(sources, file, isReadAgain);
      const gathered = sources.slice(file, file + ends.length);
      if (batch) {
        meter.advance(batch.count, totalSize(gathered)!);
        yield { batch, firstFile: file, ends };
      }
      for (const [i, source] of batch ? [] : gathered.entries()) {
        const unused = unusedOf?.(source);
        for await (const { value } of runJob(
          READ_RAW,
          once(this.input(source, unused)),
          this.jobOptions(unused),
          meter,
        )) {
          if (value) yield { batch: value, firstFile: file + i, ends: [value.count] };
        }
      }
      file += ends.length;
    }
  }
}

export async function* once<Item>(item: Item | Promise<Item>): AsyncGenerator<Item> {
  yield await item;
}
