// An archive with a raw file for each sensor and day has tens of thousands of files with a few rows each. This gathers
// the rows of many into one batch. It takes only files with nothing to tell of: any other is left to be read alone.
import { warn, type ReportOptions } from '../../formats/options.js';
import { createBlockReader, type BlockReader } from '../../formats/read/blocks.js';
import { layoutForFile, type ReportLayout } from '../../formats/read/layout.js';
import { COARSE_SUSPICION_ROWS, findCoarseRuns } from '../../formats/rows/coarse-times.js';
import { RowBlock } from '../../formats/rows/row-block.js';
import { Rows } from '../../formats/rows/rows.js';
import type { RawBatch } from '../../model/reports/reports.js';
import { isBlank, smallContentOf } from './content.js';
import type { SimilarLayouts } from './similar-layouts.js';
import type { Source } from './sources.js';

/** Enough that the work for each batch vanishes, and few enough that reading them again alone is no great loss. */
const MAX_FILES = 256;
const MAX_ROWS = 32_768;
/** Each has a WebAssembly memory. Sensors of a few makes may take turns in an archive. */
const MAX_READERS = 4;
/** About 50 MB. In a larger archive the rows take far longer than opening the files again. */
const MAX_KEPT_ROWS = 1 << 21;

/** Consecutive files. */
export interface GatheredFiles {
  /** For each file, the row of the batch at which its reports end. */
  readonly ends: readonly number[];
  /** Undefined if the files have to be read alone. */
  readonly batch?: RawBatch;
}

export class SmallRawFiles {
  private readonly readers = new Map<ReportLayout, BlockReader>();
  private readonly rows = new Rows();
  private readonly keptRows = new Rows();
  private readonly kept = new Map<Source, { layout: ReportLayout; first: number; count: number }>();

  constructor(
    private readonly options: ReportOptions,
    private readonly layouts: SimilarLayouts,
  ) {}

  /** Takes at least one file, from the source with index `first` on. `keepsRows` spares reading them a second time. */
  async gather(sources: readonly Source[], first: number, keepsRows: boolean): Promise<GatheredFiles> {
    const { rows, layouts } = this;
    const ends: number[] = [];
    let layout: ReportLayout | undefined;
    rows.clear();
    for (let i = first; i < sources.length && ends.length < MAX_FILES && rows.count < MAX_ROWS; i++) {
      const kept = this.kept.get(sources[i]);
      if (kept) {
        if ((layout ??= kept.layout) !== kept.layout) break;
        rows.addColumns(this.keptRows, kept.count, kept.first);
        ends.push(rows.count);
        continue;
      }
      const { name } = sources[i];
      const bytes = await smallContentOf(sources[i]);
      if (!bytes) break;
      if (!isBlank(bytes)) {
        const next = layouts.find(bytes) ?? (await layouts.learn(bytes, name));
        if (next?.kind !== 'raw') break;
        if (bytes.length > next.dataOffset) {
          if ((layout ??= next) !== next) break;
          if (!this.addRows(bytes, name, layout, this.readers.get(layout) ?? (await this.newReader(layout)))) break;
        }
      }
      ends.push(rows.count);
    }
    if (keepsRows && layout) this.keep(sources.slice(first, first + ends.length), ends, layout);
    if (ends.length === 0) return { ends: [0] };
    const { raw, summary } = new RowBlock(rows).finish(layout ?? { kind: 'raw', sensorIds: [] });
    const { failure, warnings, unusable, coarse } = summary;
    const hasLostDigits = coarse.long && !this.options.coarseTimes;
    const isClean = !failure && !hasLostDigits && warnings.length + Object.keys(unusable).length === 0;
    return { ends, batch: isClean && raw!.count === ends.at(-1) ? raw : undefined };
  }

  private keep(sources: readonly Source[], ends: readonly number[], layout: ReportLayout): void {
    const { keptRows, rows } = this;
    if (keptRows.count + rows.count > MAX_KEPT_ROWS) return;
    sources.forEach((source, i) => {
      const from = ends[i - 1] ?? 0;
      this.kept.set(source, { layout, first: keptRows.count + from, count: ends[i] - from });
    });
    keptRows.addColumns(rows, rows.count);
  }

  /** What the columns give cause for is told once, of the first file that has them. */
  private async newReader(layout: ReportLayout): Promise<BlockReader> {
    for (const warning of layout.warnings) warn({ ...this.options, file: layout.file }, warning);
    const reader = await createBlockReader(layout);
    if (this.readers.size === MAX_READERS) this.readers.clear();
    this.readers.set(layout, reader);
    return reader;
  }

  /** Adds nothing and returns false if the file has to be read alone. */
  private addRows(bytes: Uint8Array, file: string, layout: ReportLayout, reader: BlockReader): boolean {
    if (layout.columns.sensor === undefined || layout.constants || file.includes('=')) {
      const placed = layoutForFile(layout, file);
      if (!placed) return false;
      reader.use(placed);
    }
    const { rows, failure } = reader.read(bytes.subarray(layout.dataOffset));
    if (failure || this.looksRounded(rows, layout)) return false;
    this.rows.addColumns(rows, rows.count);
    return true;
  }

  private looksRounded(rows: Rows, { coarseNs }: ReportLayout): boolean {
    if (this.options.coarseTimes || rows.ns[0] % coarseNs! !== 0) return false;
    return findCoarseRuns(rows, coarseNs).first.length >= COARSE_SUSPICION_ROWS;
  }
}
