// Reads the files of a run as they stand, on all threads. Ordering and joining are built on it.
import { HEAD_BYTES } from '../../formats/limits.js';
import type { BadRow, PartsOptions } from '../../formats/options.js';
import { sniffReports, type ReportLayout } from '../../formats/read/layout.js';
import type { readParts } from '../../formats/read/reports.js';
import { mixedKinds } from '../../model/errors.js';
import type { RawBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import { NO_SENSORS, UsageError } from '../errors.js';
import type { Meter, Terminal } from '../output/terminal.js';
import { textBlocks } from '../parallel/blocks.js';
import { BufferPool } from '../parallel/buffer-pool.js';
import type { Job } from '../parallel/jobs.js';
import { runJob, type Items, type JobInput, type JobOptions, type JobResults } from '../parallel/run-job.js';
import type { WorkerPool } from '../parallel/worker-pool.js';
import { contentOf, isBlank, type Content } from './content.js';
import { SimilarLayouts } from './similar-layouts.js';
import { SmallRawFiles } from './small-raw-files.js';
import { totalSize, type Source } from './sources.js';

/** Where the rows go that a reading does not use. Only one reading of each file should count them. */
export type Unused = Pick<PartsOptions, 'onBadRow' | 'onLeftOut'>;

/** What the start of a file says about it. */
export interface ReportKind {
  readonly isRaw: boolean;
  /** It brings its own stations. */
  readonly ownSensors: boolean;
  readonly hasCloudColumn: boolean;
  /** It has no content. */
  readonly isEmpty?: boolean;
}

const EMPTY: ReportKind = { isRaw: false, ownSensors: false, hasCloudColumn: false, isEmpty: true };

/** Reports of one file, or of several that follow one another. */
export interface RawPiece {
  readonly batch: RawBatch;
  readonly firstFile: number;
  /** For each file, the row at which its reports end. */
  readonly ends: readonly number[];
}

export const SURVEY = { kind: 'survey', sensors: [] } as const;
const READ_RAW = { kind: 'readRaw', sensors: [] } as const;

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

  /** For the library's readers. */
  options({ onLeftOut, onBadRow = () => {} }: Unused = {}): PartsOptions {
    return { ...this.read, sensors: this.sensors, onLeftOut, onBadRow: this.skipBadRows ? onBadRow : undefined };
  }

  run<J extends Job>(
    job: J,
    inputs: Items<JobInput>,
    more: Unused & Pick<JobOptions, 'meter' | 'survey'>,
  ): JobResults<J> {
    return runJob(job, inputs, { ...more, workers: this.workers, read: this.options(more) });
  }

  /** Undefined where the file cannot be parsed in blocks. */
  async layoutOf({ name: file }: Source, { head, whole }: Content): Promise<ReportLayout | undefined> {
    const { sensors } = this;
    if (isBlank(head)) return undefined;
    // The shared layouts know only the listed sensors.
    const similar =
      whole && sensors && sensors === this.read.sensors ? await this.layouts.ofGrouped(whole, file) : undefined;
    const layout =
      similar ?? (await sniffReports(head, head.length < HEAD_BYTES, { ...this.read, file, sensors: sensors ?? [] }));
    if (layout && !sensors) throw new UsageError(NO_SENSORS);
    return layout;
  }

  /** Parses a file on the main thread. */
  private async partsOf({ name: file }: Source, content: Content, unused?: Unused): ReturnType<typeof readParts> {
    const { readParts } = await import('../../formats/read/reports.js');
    return readParts(content.input(), { ...this.options(unused), file });
  }

  /** Looks at a file's header and first rows. */
  async startOf(source: Source): Promise<ReportKind> {
    const content = await contentOf(source);
    if (isBlank(content.head)) return EMPTY;
    const inBlocks = await this.layoutOf(source, content);
    const parts = inBlocks ? undefined : await this.partsOf(source, content);
    await parts?.close();
    const layout = inBlocks ?? parts?.layout;
    return { isRaw: layout?.kind === 'raw', ownSensors: !layout, hasCloudColumn: layout?.columns.cloud !== undefined };
  }

  /** That of the first file with any content, which stands for all. Call it before any other reading. */
  async kindOf(sources: readonly Source[]): Promise<ReportKind> {
    for (let i = 0; !this.first && i < sources.length; i++) {
      const kind = await this.startOf(sources[i]);
      if (!kind.isEmpty) this.first = { name: sources[i].name, kind };
    }
    return (this.first ??= { name: '', kind: EMPTY }).kind;
  }

  private refuseOtherKind({ name }: Source, kind: 'raw' | 'grouped'): void {
    const first = this.first!;
    if (first.kind.isRaw === (kind === 'raw')) return;
    throw first.kind.isRaw ? mixedKinds(first.name, name) : mixedKinds(name, first.name);
  }

  /** The blocks of a file: text for any thread to parse, or else batches that the main thread parses. */
  async input(source: Source, { onLeftOut }: Unused = {}, job?: Job): Promise<JobInput> {
    const content = await contentOf(source);
    if (isBlank(content.head)) return { blocks: [] };
    const layout = await this.layoutOf(source, content);
    if (layout) {
      this.refuseOtherKind(source, layout.kind);
      return textBlocks(content, layout, this.buffers, job?.kind === 'locate');
    }
    const badRows: BadRow[] = [];
    const parts = await this.partsOf(source, content, { onLeftOut, onBadRow: (row) => badRows.push(row) });
    this.refuseOtherKind(source, parts.kind);
    const sensors = (): readonly Sensor[] | undefined =>
      parts.ownSensors ? (this.sensors = parts.sensors) : undefined;
    return { blocks: parts.batches, bytesRead: content.bytesRead, badRows, sensors };
  }

  /** Reads a Blitzortung file only to add its stations to the network. */
  async collectStations(source: Source): Promise<void> {
    if (!(await this.startOf(source)).ownSensors) return;
    const meter = this.meter(`finding the stations of ${source.name}`, [source]);
    for await (const { isLast } of this.run(SURVEY, [this.input(source)], { meter })) if (isLast) return;
  }

  /** The reports of raw streams in the order of the files and their rows. Only one file is open at a time. */
  async *rawBatches(
    sources: readonly Source[],
    meter?: Meter,
    unusedOf?: (source: Source) => Unused | undefined,
    { isReadAgain = false } = {},
  ): AsyncGenerator<RawPiece, void> {
    const small = (this.smallRawFiles ??= new SmallRawFiles(this.read, this.layouts));
    for (let file = 0; file < sources.length;) {
      const { batch, ends } = await small.gather(sources, file, isReadAgain);
      const gathered = sources.slice(file, file + ends.length);
      if (batch) {
        meter?.advance(batch.count, totalSize(gathered)!);
        yield { batch, firstFile: file, ends };
      }
      for (const [i, source] of batch ? [] : gathered.entries()) {
        const unused = unusedOf?.(source);
        for await (const { value } of this.run(READ_RAW, [this.input(source, unused)], { ...unused, meter })) {
          if (value) yield { batch: value, firstFile: file + i, ends: [value.count] };
        }
      }
      file += ends.length;
    }
  }
}
