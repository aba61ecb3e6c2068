export const LF = 0x0a;
export const CR = 0x0d;
export const QUOTE = 0x22;
export const COMMA = 0x2c;

const ENCODER = new TextEncoder();

export const utf8 = (text: string): Uint8Array<ArrayBuffer> => ENCODER.encode(text);

export const startsWith = (bytes: Uint8Array, start: readonly number[]): boolean =>
  start.every((byte, i) => bytes[i] === byte);

export type NumberColumn = Uint8Array | Uint16Array | Int32Array | Uint32Array | Float64Array;

/** The column itself if it has room for `length` entries, else a longer copy. */
export function withRoom<Kind extends NumberColumn>(column: Kind, length: number): Kind {
  if (length <= column.length) return column;
  const longer = new (column.constructor as new (length: number) => Kind)(Math.max(length, 2 * column.length));
  longer.set(column);
  return longer;
}

/** Bytes that arrive in pieces of one size and leave in pieces of another. */
export class ByteQueue {
  private store = new Uint8Array(0);
  private start = 0;
  private end = 0;

  get length(): number {
    return this.end - this.start;
  }

  /** Valid until the next `push`. */
  get bytes(): Uint8Array<ArrayBuffer> {
    return this.store.subarray(this.start, this.end);
  }

  push(chunk: Uint8Array): void {
    if (this.start > 0) this.store.copyWithin(0, this.start, this.end);
    this.end -= this.start;
    this.start = 0;
    this.store = withRoom(this.store, this.end + chunk.length);
    this.store.set(chunk, this.end);
    this.end += chunk.length;
  }

  /** Removes bytes from the front, and returns them in memory of their own. */
  take(count: number): Uint8Array<ArrayBuffer> {
    return this.store.slice(this.start, (this.start += count));
  }
}
