// The host's side of assembly/columns.ts: lays the schema's columns out in a kernel's memory, and copies them.
import { REPORT_COLUMNS } from '../../model/reports/columns.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { ENGINE_STROKE_COLUMNS, RESIDUAL_COLUMNS } from '../../model/stroke-columns.js';
import type { Residuals, StrokeBatch } from '../../model/strokes.js';
import { CLASS_COLUMNS, type ClassColumns } from '../cloud/settings.js';
import type { Kernel } from './kernel.js';

type Values = Uint8Array | Uint16Array | Uint32Array | Float64Array;

interface Declaration {
  readonly name: string;
  readonly type: { new (buffer: ArrayBuffer, address: number, length: number): Values; BYTES_PER_ELEMENT: number };
  /** A column per boundary has one entry more than there are strokes. */
  readonly per: 'stroke' | 'boundary' | 'report';
}

interface Tables {
  reports: ReportBatch;
  strokes: StrokeBatch;
  classes: ClassColumns;
  residuals: Residuals;
}

/** A column's place in the kernel's memory. */
interface Slot extends Declaration {
  /** The kernel's global for its address, and what that was last set to. */
  readonly global: string;
  address: number;
  view?: Values;
}

/** The strokes from `from` up to `to` of a batch: as many as the kernel takes at once. */
export interface Chunk {
  readonly reports: ReportBatch;
  readonly from: number;
  readonly to: number;
}

/** Moves chunks into and out of a kernel's columns. A column gets its memory when it is first used. */
export class Columns {
  private readonly maxStrokes: number;
  private readonly maxReports: number;
  private readonly slots: Readonly<Record<keyof Tables, readonly Slot[]>>;

  constructor(private readonly kernel: Kernel) {
    this.maxStrokes = kernel.constant('CHUNK_STROKES');
    this.maxReports = kernel.constant('CHUNK_REPORTS');
    const slotsOf = (table: keyof Tables, columns: readonly Declaration[]): Slot[] =>
      columns.map(({ name, type, per }) => ({ name, type, per, global: `${table}_${name}`, address: 0 }));
    const reports = slotsOf('reports', [{ name: 'start', type: Uint32Array, per: 'boundary' }, ...REPORT_COLUMNS]);
    this.slots = {
      reports: reports.filter(({ global }) => global in kernel.exports),
      strokes: slotsOf('strokes', ENGINE_STROKE_COLUMNS),
      classes: slotsOf(
        'classes',
        CLASS_COLUMNS.map((name) => ({ name, type: Float64Array, per: 'stroke' })),
      ),
      residuals: slotsOf('residuals', RESIDUAL_COLUMNS),
    };
    // The kernel writes these, so they need their memory before the first chunk.
    for (const slot of [...this.slots.strokes, ...this.slots.residuals]) this.attach(slot);
  }

  *chunks(reports: ReportBatch): Generator<Chunk> {
    const { start, count } = reports;
    for (let from = 0, to; from < count; from = to) {
      to = Math.min(from + this.maxStrokes, count);
      while (start[to] - start[from] > this.maxReports) to--;
      yield { reports, from, to };
    }
  }

  /** Copies a chunk's part of some columns in. Those that `source` lacks get the address 0. */
  load<Table extends keyof Tables>(chunk: Chunk, table: Table, source: Tables[Table], only?: string): void {
    for (const slot of this.slots[table]) {
      if (only && slot.name !== only) continue;
      const values = (source as unknown as Partial<Record<string, Values>>)[slot.name];
      if (values) this.attach(slot).set(values.subarray(...rangeOf(slot, chunk)));
      else this.setAddress(slot, 0);
    }
  }

  /** Fills a chunk's part of a table of doubles with NaN. */
  clear({ from, to }: Chunk, table: 'classes'): void {
    for (const slot of this.slots[table]) this.attach(slot).fill(NaN, 0, to - from);
  }

  /** Copies the kernel's results for a chunk out. */
  store<Table extends Exclude<keyof Tables, 'reports'>>(chunk: Chunk, table: Table, out: Tables[Table]): void {
    for (const slot of this.slots[table]) {
      const [from, to] = rangeOf(slot, chunk);
      (out as unknown as Record<string, Values>)[slot.name].set(this.attach(slot).subarray(0, to - from), from);
    }
  }

  /** Gives the kernel the column's address, and returns a view of it. */
  private attach(slot: Slot): Values {
    // Growing the memory detaches a view, which leaves it empty.
    if (slot.address && slot.view?.length) return slot.view;
    const length = slot.per === 'report' ? this.maxReports : this.maxStrokes + 1;
    this.setAddress(slot, this.kernel.region(slot.global, length * slot.type.BYTES_PER_ELEMENT));
    return (slot.view = new slot.type(this.kernel.buffer, slot.address, length));
  }

  private setAddress(slot: Slot, address: number): void {
    if (slot.address !== address) this.kernel.assign({ [slot.global]: address });
    slot.address = address;
  }
}

function rangeOf({ per }: Slot, { reports, from, to }: Chunk): [number, number] {
  return per === 'report' ? [reports.start[from], reports.start[to]] : [from, per === 'boundary' ? to + 1 : to];
}
