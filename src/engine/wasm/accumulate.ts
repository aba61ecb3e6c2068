import { columnCount, tilesOf, type Accumulator, type Sums, type SumsPlan, type WeightedStrokes } from '../sums.js';
import type { Columns } from './columns.js';
import type { Kernel } from './kernel.js';

/** The sums stay in the kernel's memory until the end, so a kernel serves one accumulator at a time. */
export class KernelAccumulator implements Accumulator {
  private readonly outputs: readonly (readonly [address: number, length: number])[];

  constructor(
    private readonly kernel: Kernel,
    private readonly columns: Columns,
    plan: SumsPlan,
  ) {
    const [side, groups] = [columnCount(plan), plan.perSigma.length];
    const tiles = tilesOf(plan);
    this.outputs = [tiles.length, groups ** 2, groups].map((length, i) => {
      const address = kernel.region(`sums ${i}`, 8 * length);
      new Float64Array(kernel.buffer, address, length).fill(0);
      return [address, length];
    });
    const [[normal], [coupling], [squares]] = this.outputs;
    const { usPerM, stretchedUsPerM, bearingsLocate, eliminate } = plan;
    // The globals of assembly/calibrate/plan.ts and sums.ts.
    kernel.assign({
      firstColumn: kernel.upload('firstColumn', plan.firstColumn),
      perSigma: kernel.upload('perSigma', plan.perSigma),
      directions: kernel.upload('directions', plan.directions),
      tileAt: kernel.upload('tileAt', tiles.tileAt),
      usPerM,
      stretchedUsPerM,
      bearingsLocate,
      eliminate,
      normal,
      coupling,
      squares,
      normalBytes: 8 * side,
      couplingBytes: 8 * groups,
      records: kernel.region('records', kernel.constant('ALL_RECORD_BYTES')),
      lastWaiting: kernel.upload('lastWaiting', new Uint32Array(groups / 2)),
      blocks: groups / 2,
      waitingBytes: 0,
    });
  }

  add({ strokes, residuals, weight, block, matrixWeight = weight, kindFactor }: WeightedStrokes): void {
    const { kernel, columns } = this;
    const { reports } = strokes;
    for (const chunk of columns.chunks(reports)) {
      columns.load(chunk, 'reports', reports);
      columns.load(chunk, 'strokes', strokes, 'rejected');
      columns.load(chunk, 'residuals', residuals);
      kernel.assign({
        weight: kernel.upload('weight', weight.subarray(chunk.from, chunk.to)),
        matrixWeight: kernel.upload('matrixWeight', matrixWeight.subarray(chunk.from, chunk.to)),
        kindFactor: kindFactor ? kernel.upload('kindFactor', kindFactor.subarray(2 * chunk.from, 2 * chunk.to)) : 0,
        block: kernel.upload('block', block.subarray(reports.start[chunk.from], reports.start[chunk.to])),
      });
      kernel.exports.accumulateChunk(chunk.to - chunk.from);
    }
  }

  finish(): Sums {
    this.kernel.exports.addWaitingPairs();
    const [normal, coupling, squares] = this.outputs.map((at) => new Float64Array(this.kernel.buffer, ...at).slice());
    return { normal, coupling, squares };
  }
}
