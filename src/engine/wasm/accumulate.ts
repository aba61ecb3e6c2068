import { columnCount, type Accumulator, type Sums, type SumsPlan, type WeightedStrokes } from '../sums.js';
import type { Columns } from './columns.js';
import type { Kernel } from './kernel.js';

/** What assembly/index.ts exports for the sums. */
interface SumsFunctions {
  setSumsTables(firstColumn: number, perSigma: number, directions: number): void;
  setSumsOutput(normal: number, columns: number, coupling: number, groups: number, squares: number): void;
  setSumsWork(weight: number, block: number, records: number): void;
  setSumsChoices(usPerM: number, stretchedUsPerM: number, bearingsLocate: boolean, eliminate: boolean): void;
  accumulateChunk(count: number, hasKnown: boolean): void;
}

/** The sums stay in the kernel's memory until the end, so a kernel serves one accumulator at a time. */
export class KernelAccumulator implements Accumulator {
  private readonly exports: SumsFunctions;
  private readonly weightAt: number;
  private readonly blockAt: number;
  private readonly outputs: readonly (readonly [address: number, length: number])[];

  constructor(
    private readonly kernel: Kernel,
    private readonly columns: Columns,
    plan: SumsPlan,
  ) {
    const exports = (this.exports = kernel.exports as unknown as SumsFunctions);
    const table = (name: 'firstColumn' | 'perSigma' | 'directions'): number => {
      const { buffer, byteOffset, byteLength } = plan[name];
      const address = kernel.region(name, byteLength);
      new Uint8Array(kernel.buffer, address).set(new Uint8Array(buffer, byteOffset, byteLength));
      return address;
    };
    exports.setSumsTables(table('firstColumn'), table('perSigma'), table('directions'));
    exports.setSumsChoices(plan.usPerM, plan.stretchedUsPerM, plan.bearingsLocate, plan.eliminate);
    this.weightAt = kernel.region('weight', 8 * kernel.constant('CHUNK_STROKES'));
    this.blockAt = kernel.region('block', 2 * kernel.constant('CHUNK_REPORTS'));
    exports.setSumsWork(this.weightAt, this.blockAt, kernel.region('records', kernel.constant('ALL_RECORD_BYTES')));

    const [side, groups] = [columnCount(plan), plan.perSigma.length];
    this.outputs = [side ** 2, groups ** 2, groups].map((length, i) => {
      const address = kernel.region(`sums ${i}`, 8 * length) >>> 0;
      new Float64Array(kernel.buffer, address, length).fill(0);
      return [address, length];
    });
    const [[normal], [coupling], [squares]] = this.outputs;
    exports.setSumsOutput(normal, side, coupling, groups, squares);
  }

  add({ strokes, residuals, weight, block }: WeightedStrokes): void {
    const { kernel, columns } = this;
    const { start, knownLat } = strokes.reports;
    for (const chunk of columns.chunks(strokes.reports)) {
      const [first, end] = [start[chunk.from], start[chunk.to]];
      columns.load(chunk);
      for (const { name, column } of columns.views('residuals')) {
        column.set(residuals[name as keyof typeof residuals].subarray(first, end));
      }
      new Uint8Array(kernel.buffer, kernel.constant('strokes_rejected')).set(strokes.rejected.subarray(first, end));
      new Uint16Array(kernel.buffer, this.blockAt).set(block.subarray(first, end));
      new Float64Array(kernel.buffer, this.weightAt).set(weight.subarray(chunk.from, chunk.to));
      this.exports.accumulateChunk(chunk.to - chunk.from, knownLat !== undefined);
    }
  }

  finish(): Sums {
    const [normal, coupling, squares] = this.outputs.map((at) => new Float64Array(this.kernel.buffer, ...at).slice());
    return { normal, coupling, squares };
  }
}
