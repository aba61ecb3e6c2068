// Where a sort keeps the rows that do not fit into memory.
import { withRoom } from '../bytes.js';
import { blockOf, columnsOf, isText, type Column, type ColumnBlock, type NumberColumn } from './columns.js';

export interface TemporaryFile {
  /** Returns the offset at which the bytes begin. They may then be reused. */
  append(bytes: Uint8Array): Promise<number>;
  /** Returns the bytes in a buffer of their own. */
  read(offset: number, length: number): Promise<Uint8Array>;
  /** Deletes the file. */
  close(): void;
}

/** Makes a new temporary file. */
export type Storage = () => TemporaryFile;

export type ArrayType = new (buffer: ArrayBufferLike, offset: number, length: number) => NumberColumn;

/** A block's columns in order. A text column has no type. */
type Schema = readonly (readonly [name: string, type?: ArrayType])[];

/** Where a block lies in a `BlockFile`. A large sort holds tens of thousands of these, so they share their schemas. */
export interface StoredBlock {
  readonly offset: number;
  readonly byteLength: number;
  readonly count: number;
  readonly schema: Schema;
}

/** Every array begins at a multiple of this, so that it can be used where it lies. */
const ALIGNMENT = Float64Array.BYTES_PER_ELEMENT;
export const paddedLength = ({ byteLength }: NumberColumn): number => ALIGNMENT * Math.ceil(byteLength / ALIGNMENT);

/** A text column is two arrays, of which the first gives the length of the second. */
function arraysOf(column: Column, count: number): NumberColumn[] {
  if (!isText(column)) return [column.subarray(0, count)];
  const start = column.start.subarray(0, count + 1);
  return [start[0] === 0 ? start : start.map((at) => at - start[0]), column.bytes.subarray(start[0], start[count])];
}

/** Blocks of rows in a temporary file. */
export class BlockFile<Block extends ColumnBlock> {
  private lastSchema: Schema = [];
  private buffer = new Uint8Array(0);

  constructor(private readonly file: TemporaryFile) {}

  /** One call at a time. */
  async write(block: Block): Promise<StoredBlock> {
    const columns = columnsOf(block);
    const arrays = columns.flatMap(([, column]) => arraysOf(column, block.count));
    const byteLength = arrays.reduce((sum, array) => sum + paddedLength(array), 0);
    this.buffer = withRoom(this.buffer, byteLength);
    let at = 0;
    for (const array of arrays) {
      this.buffer.set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength), at);
      at += paddedLength(array);
    }
    const offset = await this.file.append(this.buffer.subarray(0, byteLength));
    return { offset, byteLength, count: block.count, schema: this.schemaOf(columns) };
  }

  async read({ offset, byteLength, count, schema }: StoredBlock): Promise<Block> {
    const { buffer } = await this.file.read(offset, byteLength);
    let at = 0;
    function next(type: ArrayType, length: number): NumberColumn {
      const array = new type(buffer, at, length);
      at += paddedLength(array);
      return array;
    }
    function nextText(): Column {
      const start = next(Uint32Array, count + 1) as Uint32Array;
      return { start, bytes: next(Uint8Array, start[count]) as Uint8Array };
    }
    return blockOf<Block>(
      count,
      schema.map(([name, type]) => [name, type ? next(type, count) : nextText()]),
    );
  }

  close(): void {
    this.file.close();
  }

  private schemaOf(columns: readonly [string, Column][]): Schema {
    const schema: Schema = columns.map(([name, column]) => [
      name,
      isText(column) ? undefined : (column.constructor as ArrayType),
    ]);
    const last = this.lastSchema;
    const isSame = schema.every(([name, type], i) => name === last[i]?.[0] && type === last[i][1]);
    return isSame && schema.length === last.length ? last : (this.lastSchema = schema);
  }
}
