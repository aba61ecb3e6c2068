// Reads one file of a catalogue, in any format, in the order of its rows.
import type { Inspection } from '../../formats/head/inspection.js';
import { freeNames, type Columns } from '../../formats/read/fields.js';
import { checkSerialDates } from '../../formats/head/lost-digits.js';
import { settleTable } from '../../formats/head/settle.js';
import { refuseNestedClass } from '../../formats/head/units-and-classes.js';
import { BLOCK_BYTES, HEAD_BYTES } from '../../formats/limits.js';
import { warn, type EventOptions } from '../../formats/options.js';
import { filterRows } from '../../formats/order/columns.js';
import { CATALOGUE } from '../../formats/read/columns.js';
import { closingOnError, named, type Input } from '../../formats/read/input.js';
import { EmptyFileError, openTable, type OpenTable } from '../../formats/read/open-table.js';
import { atPlace, shown } from '../../formats/read/problems.js';
import type { Table } from '../../formats/read/table.js';
import { decoderOf, rowKeeper } from '../../formats/read/whole-rows.js';
import { SfericError } from '../../model/errors.js';
import { NS_PER_S } from '../../model/units.js';
import type { CatalogueBatch } from '../batch.js';
import { RowLayout } from '../row-layout.js';
import { strokePlan, strokesOf } from './strokes.js';

/** A file that is opened only when its turn comes, and as often as needed. */
export interface CatalogueFile {
  readonly name: string;
  open(): Input | Promise<Input>;
}

export const isFile = (input: unknown): input is CatalogueFile =>
  typeof input === 'object' && input !== null && 'open' in input;

/** Whether it can be read only once. */
export const isStream = (input: Input | CatalogueFile): boolean =>
  typeof input === 'object' && (Symbol.asyncIterator in input || 'getReader' in input || 'next' in input);

/** Counted in days, the strokes of a storm lie closer than this, which is three minutes. In seconds they do not. */
const SERIAL_DATE_STEP = 0.002;

/** A stream may be a live feed, whose rows should not wait for a large block. */
const STREAM_BLOCK_BYTES = HEAD_BYTES / 2;

/** Small enough that a batch is dropped before it grows old, which spares full garbage collections. */
const FILE_BLOCK_BYTES = BLOCK_BYTES / 4;

/** Beside an ellipse's axes, a bare `bearing` or `angle` is that of the major one. */
function withEllipseAngle({ names }: Inspection, columns: Columns): Columns {
  const index = freeNames(names, columns).findIndex((name) => /^(?:bearing|angle|orientation)(?:deg)?$/.test(name));
  return index >= 0 && 'semiMinorM' in columns ? { ellipseDeg: index, ...columns } : columns;
}

export class StrokeFile {
  readonly name?: string;
  /** Known once the first reading has begun, unless the file is empty. */
  layout?: RowLayout;
  /** The first reading found no time in this many rows. */
  rowsBeforeATime = 0;
  /** The first time in the file, which places the rows without one that stand before it. */
  firstS = -Infinity;
  private table?: Table;

  constructor(
    private readonly input: Input | CatalogueFile,
    private readonly index: number,
    private readonly options: EventOptions,
  ) {
    this.name = isFile(input) ? input.name : named(input, options).file;
  }

  /** Every reading gives the same batches, none of them empty. Only the first passes on warnings and bad rows. */
  async *batches(keepRows: boolean): AsyncGenerator<CatalogueBatch, void> {
    const { input, name: file } = this;
    const { onBadRow, period } = this.options;
    const isFirst = !this.table;
    const options = { ...this.options, file, ...(!isFirst && { onWarning: undefined }) };
    const opened = await this.open(options);
    if (!opened) return;
    const table = (this.table ??= await closingOnError(opened, () => this.settle(opened, options)));
    const layout = this.layout!;
    const textOf = keepRows ? rowKeeper(opened) : undefined;
    const onKey = (key: string): void => {
      if (!isStream(input)) layout.addKey(key);
      else if (keepRows)
        warn(options, {
          code: 'late-key',
          message: `the key ${shown(key)} is left out, since none of the stream's first rows has it`,
        });
    };
    const blockBytes = isStream(input) ? STREAM_BLOCK_BYTES : FILE_BLOCK_BYTES;
    const previous = { orderS: this.firstS, orderNs: -Infinity };
    let line = table.dataLine;
    for await (const block of opened.blocks(table, strokePlan(table), { skipBadRows: !!onBadRow, onKey, blockBytes })) {
      const { strokes, isBad } = strokesOf(block, table);
      for (const row of isFirst ? block.skipped.sort((a, b) => a.line - b.line) : [])
        onBadRow!({ file, ...row, line: line + row.line });
      if (block.failure) throw new SfericError(block.failure.reason, { file, line: line + block.failure.line });
      strokes.file.fill(this.index);
      for (let k = 0; k < strokes.count; k++) strokes.row[k] = line + block.rows.line[k];
      line += block.lineCount;
      this.place(strokes, previous);
      const { epochS, orderS } = strokes;
      const isWanted = (k: number): boolean =>
        !isBad[k] && (!period || (orderS[k] >= period.fromS && orderS[k] < period.toS && !Number.isNaN(epochS[k])));
      const kept = filterRows({ ...strokes, text: await textOf?.(block) }, isWanted);
      if (kept.count > 0) yield kept;
    }
  }

  /** Undefined for a file with nothing in it, which is how UALF and NDJSON spell a day without lightning. */
  private async open(options: EventOptions): Promise<OpenTable | undefined> {
    try {
      return await openTable(isFile(this.input) ? await this.input.open() : this.input, CATALOGUE, options);
    } catch (error) {
      if (!(error instanceof EmptyFileError)) throw error;
      warn(options, { code: 'no-strokes', message: 'the file is empty, and is taken to hold no strokes' });
      return undefined;
    }
  }

  private async settle(opened: OpenTable, options: EventOptions): Promise<Table> {
    const settled = await settleTable(opened, CATALOGUE, options, { needsClass: true, last: withEllipseAngle });
    const { table, inspection, sample } = settled;
    if (!('cloud' in settled.columns))
      atPlace({ file: this.name }, () => refuseNestedClass(inspection, opened.parquet?.allColumns));
    if (!options.coarseTimes)
      atPlace({ file: this.name, line: table.dataLine }, () => checkSerialDates(inspection, sample, SERIAL_DATE_STEP));
    for (const warning of inspection.warnings) warn(options, warning);
    this.layout = await RowLayout.of(settled, await decoderOf(opened, options));
    return table;
  }

  /** Fills in the order of the strokes, and brings their longitudes into range. */
  private place(
    { count, epochS, timeNs, orderS, orderNs, lon }: CatalogueBatch,
    previous: { orderS: number; orderNs: number },
  ): void {
    for (let k = 0; k < count; k++) {
      if (!Number.isNaN(timeNs[k])) {
        // All of a leap second lies at the end of the second before it.
        previous.orderS = epochS[k] + Math.min(timeNs[k] / NS_PER_S, 1);
        previous.orderNs = timeNs[k] + NS_PER_S * (epochS[k] - Math.floor(previous.orderS));
        if (this.firstS === -Infinity) this.firstS = previous.orderS;
      } else if (this.firstS === -Infinity) this.rowsBeforeATime++;
      orderS[k] = previous.orderS;
      orderNs[k] = previous.orderNs;
      if (!(lon[k] > 180)) continue;
      lon[k] = Number((lon[k] - 360).toFixed(12));
      this.layout!.syntax = undefined;
    }
  }
}
