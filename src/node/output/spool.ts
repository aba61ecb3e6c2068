// Bytes that wait to be written: in memory while they are few, and in a temporary file beyond that.
import type { Chunks } from '../input/sources.js';
import { temporaryStorage } from '../input/temporary.js';

export class Spool {
  private readonly inMemory: Uint8Array[] = [];
  private bytesInMemory = 0;
  private file?: ReturnType<typeof temporaryStorage>;

  constructor(private readonly memoryBytes: number) {}

  write(bytes: Uint8Array): void {
    if (this.file || this.bytesInMemory + bytes.length > this.memoryBytes)
      return (this.file ??= temporaryStorage()).write(bytes);
    this.bytesInMemory += bytes.length;
    this.inMemory.push(new Uint8Array(bytes));
  }

  async *chunks(): Chunks {
    yield* this.inMemory;
    if (this.file) yield* this.file.source('a temporary file').chunks();
  }

  clear(): void {
    this.file?.close();
    [this.file, this.bytesInMemory, this.inMemory.length] = [undefined, 0, 0];
  }
}
