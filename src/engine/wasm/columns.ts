// The host's side of assembly/columns.ts: the only file here that knows the kernel's memory.
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Residuals, StrokeBatch } from '../../model/strokes.js';
import type { Kernel } from './kernel.js';

type Column = Uint8Array | Uint16Array | Uint32Array | Float64Array;
type ColumnType = { new (buffer: ArrayBuffer, address: number, length: number): Column };
type Layout = Readonly<Record<string, readonly [ColumnType, 'stroke' | 'report']>>;

const STROKE_REALS = [Float64Array, 'stroke'] as const;
const STROKE_COUNTS = [Uint16Array, 'stroke'] as const;
const REPORT_REALS = [Float64Array, 'report'] as const;

export const LAYOUT = {
  reports: {
    start: [Uint32Array, 'stroke'],
    sourceHeightM: STROKE_REALS,
    knownLat: STROKE_REALS,
    knownLon: STROKE_REALS,
    sensor: [Uint16Array, 'report'],
    timeNs: REPORT_REALS,
    bearingDeg: REPORT_REALS,
  },
  strokes: {
    status: [Uint8Array, 'stroke'],
    timeNs: STROKE_REALS,
    lat: STROKE_REALS,
    lon: STROKE_REALS,
    sensors: STROKE_COUNTS,
    dof: STROKE_COUNTS,
    chi2: STROKE_REALS,
    semiMajorM: STROKE_REALS,
    semiMinorM: STROKE_REALS,
    ellipseDeg: STROKE_REALS,
    altLat: STROKE_REALS,
    altLon: STROKE_REALS,
    iterations: STROKE_COUNTS,
    rejected: [Uint8Array, 'report'],
  } as const satisfies Record<Exclude<keyof StrokeBatch, 'count' | 'reports'>, unknown>,
  residuals: {
    timeUs: REPORT_REALS,
    bearingDeg: REPORT_REALS,
    distanceM: REPORT_REALS,
    distanceByEast: REPORT_REALS,
    distanceByNorth: REPORT_REALS,
    azimuthByEast: REPORT_REALS,
    azimuthByNorth: REPORT_REALS,
    azimuthDeg: REPORT_REALS,
  } as const satisfies Record<keyof Residuals, unknown>,
} as const satisfies Record<string, Layout>;

/** The strokes from `from` up to `to` of a batch: as many as the kernel takes at once. */
export interface Chunk {
  readonly reports: ReportBatch;
  readonly from: number;
  readonly to: number;
}

interface View {
  readonly name: string;
  readonly perReport: boolean;
  readonly column: Column;
}

/** Moves chunks into and out of a kernel's columns. */
export class Columns {
  private readonly maxStrokes: number;
  private readonly maxReports: number;
  private buffer?: ArrayBuffer;
  private groups: Partial<Record<keyof typeof LAYOUT, View[]>> = {};

  constructor(private readonly kernel: Kernel) {
    this.maxStrokes = kernel.constant('CHUNK_STROKES');
    this.maxReports = kernel.constant('CHUNK_REPORTS');
  }

  *chunks(reports: ReportBatch): Generator<Chunk> {
    const { start, count } = reports;
    for (let from = 0, to; from < count; from = to) {
      to = Math.min(from + this.maxStrokes, count);
      while (start[to] - start[from] > this.maxReports) to--;
      yield { reports, from, to };
    }
  }

  load(chunk: Chunk): void {
    for (const view of this.views('reports')) {
      const source = chunk.reports[view.name as keyof typeof LAYOUT.reports];
      const [from, to] = rangeOf(view, chunk);
      if (source) view.column.set(source.subarray(from, view.name === 'start' ? to + 1 : to));
      else if (view.name === 'sourceHeightM') view.column.fill(0, 0, to - from);
    }
  }

  store(chunk: Chunk, group: 'strokes' | 'residuals', out: StrokeBatch | Residuals): void {
    for (const view of this.views(group)) {
      const [from, to] = rangeOf(view, chunk);
      (out as unknown as Record<string, Column>)[view.name].set(view.column.subarray(0, to - from), from);
    }
  }

  /** Growing the memory detaches every view, so they are made again then. */
  views(group: keyof typeof LAYOUT): View[] {
    const { buffer } = this.kernel;
    if (buffer !== this.buffer) this.groups = {};
    this.buffer = buffer;
    return (this.groups[group] ??= Object.entries(LAYOUT[group] as Layout).map(([name, [Type, per]]) => ({
      name,
      perReport: per === 'report',
      column: new Type(
        buffer,
        this.kernel.constant(`${group}_${name}`),
        per === 'report' ? this.maxReports : this.maxStrokes + 1,
      ),
    })));
  }
}

function rangeOf({ perReport }: View, { reports, from, to }: Chunk): [number, number] {
  return perReport ? [reports.start[from], reports.start[to]] : [from, to];
}
