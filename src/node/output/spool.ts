// Bytes that wait to be written: in memory while they are few, and in a temporary file beyond that.
import type { TemporaryFile } from '../../formats/order/storage.js';
import { temporaryStorage } from '../input/temporary.js';

export class Spool {
  private readonly parts: (Uint8Array | { readonly offset: number; readonly length: number })[] = [];
  private bytesInMemory = 0;
  private file?: TemporaryFile;

  constructor(private readonly memoryBytes: number) {}

  async write(bytes: Uint8Array): Promise<void> {
    if (this.bytesInMemory + bytes.length <= this.memoryBytes) {
      this.bytesInMemory += bytes.length;
      this.parts.push(new Uint8Array(bytes));
      return;
    }
    this.file ??= temporaryStorage();
    this.parts.push({ offset: await this.file.append(bytes), length: bytes.length });
  }

  async *chunks(): AsyncGenerator<Uint8Array> {
    for (const part of this.parts) yield 'offset' in part ? this.file!.read(part.offset, part.length) : part;
  }

  clear(): void {
    this.file?.close();
    [this.file, this.bytesInMemory, this.parts.length] = [undefined, 0, 0];
  }
}
