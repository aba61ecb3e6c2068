// Where a sort keeps the rows that do not fit into memory.
import { blockOf, columnsOf, isText, type Column, type ColumnBlock, type NumberColumn } from './columns.js';

export interface TemporaryFile {
  /** Returns the offset at which the bytes begin. */
  append(bytes: Uint8Array): Promise<number>;
  /** Returns the bytes in a buffer of their own. */
  read(offset: number, length: number): Promise<Uint8Array>;
  /** Deletes the file. */
  close(): void;
}

/** Makes a new temporary file. */
export type Storage = () => TemporaryFile;

type ArrayType = new (buffer: ArrayBufferLike, offset: number, length: number) => NumberColumn;

/** Every array begins at a multiple of this, so that it can be used where it lies. */
const ALIGNMENT = Float64Array.BYTES_PER_ELEMENT;

/** A text column is two arrays. */
function arraysOf(column: Column): NumberColumn[] {
  if (!isText(column)) return [column];
  const { bytes, start } = column;
  return [bytes.subarray(start[0], start.at(-1)), start[0] === 0 ? start : start.map((at) => at - start[0])];
}

interface StoredColumn {
  readonly name: string;
  readonly arrays: readonly { readonly type: ArrayType; readonly offset: number; readonly length: number }[];
}

/** A block that has been written to a temporary file. It keeps none of the rows in memory. */
export class StoredBlock<Block extends ColumnBlock> {
  private constructor(
    private readonly file: TemporaryFile,
    private readonly offset: number,
    private readonly byteLength: number,
    private readonly count: number,
    private readonly columns: readonly StoredColumn[],
  ) {}

  static async write<Block extends ColumnBlock>(block: Block, file: TemporaryFile): Promise<StoredBlock<Block>> {
    const parts: [bytes: Uint8Array, offset: number][] = [];
    let end = 0;
    const columns = columnsOf(block).map(([name, column]) => ({
      name,
      arrays: arraysOf(column).map((array) => {
        const offset = end;
        end += ALIGNMENT * Math.ceil(array.byteLength / ALIGNMENT);
        parts.push([new Uint8Array(array.buffer, array.byteOffset, array.byteLength), offset]);
        return { type: array.constructor as ArrayType, offset, length: array.length };
      }),
    }));
    const bytes = new Uint8Array(end);
    for (const [part, offset] of parts) bytes.set(part, offset);
    return new StoredBlock(file, await file.append(bytes), end, block.count, columns);
  }

  async load(): Promise<Block> {
    const { buffer } = await this.file.read(this.offset, this.byteLength);
    const columns = this.columns.map(({ name, arrays }): [string, Column] => {
      const [values, start] = arrays.map(({ type, offset, length }) => new type(buffer, offset, length));
      return [name, start ? { bytes: values as Uint8Array, start: start as Uint32Array } : values];
    });
    return blockOf<Block>(this.count, columns);
  }
}
