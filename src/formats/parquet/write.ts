// Writes strokes as Parquet, with the CSV's columns, unrounded, and times as UTC timestamps in nanoseconds.
import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import { SfericError } from '../../model/errors.js';
import type { Sensor } from '../../model/sensor.js';
import { hasPosition, reducedChi2, Status, STATUS_NAMES, type StrokeBatch } from '../../model/strokes.js';
import { textAt } from '../../model/text-column.js';
import { formatTime } from '../../model/time.js';
import { rejectedText, STROKE_COLUMNS } from '../write/stroke-columns.js';
import { shown } from '../read/problems.js';

/** The file is what `write` returns for each batch, and then what `finish` returns. */
export interface StrokeParquetWriter {
  write(strokes: StrokeBatch, sensors: readonly Sensor[]): Uint8Array<ArrayBuffer>;
  finish(): Uint8Array<ArrayBuffer>;
}

type SchemaElement = ParquetWriter['schema'][number];
type Value = string | number | bigint | null;

interface Column {
  readonly type: Omit<SchemaElement, 'name'>;
  value(strokes: StrokeBatch, k: number, sensors: readonly Sensor[]): Value;
}

/** A group is held as plain values until it is full, which takes some 20 MB at this size. */
const ROW_GROUP_ROWS = 32_768;

const TEXT = { type: 'BYTE_ARRAY', converted_type: 'UTF8' } as const;
const INTEGER = { type: 'INT32' } as const;
/** Marked as adjusted to UTC, DuckDB would cut it to microseconds. */
const TIMESTAMP = {
  type: 'INT64',
  logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: false, unit: 'NANOS' },
} as const;

function real(read: (strokes: StrokeBatch, k: number) => number): Column {
  return {
    type: { type: 'DOUBLE' },
    value(strokes, k) {
      const value = read(strokes, k);
      return Number.isNaN(value) ? null : value;
    },
  };
}

function unixNs({ timeNs, reports: { epochS, ids } }: StrokeBatch, k: number): bigint | null {
  if (Number.isNaN(timeNs[k])) return null;
  const ns = BigInt(epochS[k]) * 1_000_000_000n + BigInt(Math.round(timeNs[k]));
  if (BigInt.asIntN(64, ns) === ns) return ns;
  const cause = `stroke ${shown(textAt(ids, k))} has the time ${formatTime(epochS[k], timeNs[k])}`;
  throw new SfericError(
    `${cause}, and Parquet holds the years 1678 to 2261; correct the time, or write another format`,
  );
}

const COLUMNS: Record<(typeof STROKE_COLUMNS)[number], Column> = {
  stroke: { type: TEXT, value: ({ reports }, k) => textAt(reports.ids, k) },
  status: { type: TEXT, value: ({ status }, k) => STATUS_NAMES[status[k]] },
  time: { type: TIMESTAMP, value: unixNs },
  lat: real(({ lat }, k) => lat[k]),
  lon: real(({ lon }, k) => lon[k]),
  sensors: { type: INTEGER, value: ({ sensors }, k) => sensors[k] },
  dof: { type: INTEGER, value: ({ dof, status }, k) => (hasPosition(status[k]) ? dof[k] : null) },
  chi2: real(({ chi2 }, k) => chi2[k]),
  reduced_chi2: real(reducedChi2),
  semi_major_m: real(({ semiMajorM }, k) => semiMajorM[k]),
  semi_minor_m: real(({ semiMinorM }, k) => semiMinorM[k]),
  ellipse_deg: real(({ ellipseDeg }, k) => ellipseDeg[k]),
  rejected: { type: TEXT, value: (strokes, k, sensors) => rejectedText(strokes, k, sensors) ?? null },
  alt_lat: real(({ altLat, status }, k) => (status[k] === Status.ambiguous ? altLat[k] : NaN)),
  alt_lon: real(({ altLon, status }, k) => (status[k] === Status.ambiguous ? altLon[k] : NaN)),
};

const SCHEMA: SchemaElement[] = [
  { name: 'strokes', num_children: STROKE_COLUMNS.length },
  ...STROKE_COLUMNS.map((name) => ({ name, repetition_type: 'OPTIONAL' as const, ...COLUMNS[name].type })),
];

/** The bytes do not depend on how the strokes are batched. */
export function createParquetWriter(): StrokeParquetWriter {
  const bytes = new ByteWriter();
  const file = new ParquetWriter({ writer: bytes, schema: SCHEMA });
  const held = STROKE_COLUMNS.map((name) => ({ name, data: [] as Value[], offsetIndex: false }));

  function writeGroup(): void {
    void file.write({ columnData: held, rowGroupSize: ROW_GROUP_ROWS });
    for (const column of held) column.data = [];
  }

  /** The library counts `offset` through the whole file, and lets `index` start again. */
  function takeBytes(): Uint8Array<ArrayBuffer> {
    const taken = bytes.getBytes().slice();
    bytes.index = 0;
    return taken;
  }

  return {
    write(strokes, sensors) {
      for (let from = 0, to; from < strokes.count; from = to) {
        to = Math.min(strokes.count, from + ROW_GROUP_ROWS - held[0].data.length);
        for (const { name, data } of held) {
          const column = COLUMNS[name];
          for (let k = from; k < to; k++) data.push(column.value(strokes, k, sensors));
        }
        if (held[0].data.length === ROW_GROUP_ROWS) writeGroup();
      }
      return takeBytes();
    },
    finish() {
      writeGroup();
      void file.finish();
      return takeBytes();
    },
  };
}
