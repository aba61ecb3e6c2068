import { columnCount, FAULT_COLUMNS, tilesOf } from '../sums.js';
import type { Accumulator, Sums, SumsPlan, WeightedStrokes } from '../sums.js';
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
      firstHarmonic: kernel.upload('firstHarmonic', plan.firstHarmonic),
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
      segments: groups / 2,
      waitingBytes: 0,
    });
  }

  add(batch: WeightedStrokes): void {
    const { strokes, residuals, weight, segment, matrixWeight = weight, kindFactor, faultRows } = batch;
    const { kernel, columns } = this;
    const { reports } = strokes;
    for (const chunk of columns.chunks(reports)) {
      columns.load(chunk, 'reports', reports);
      columns.load(chunk, 'strokes', strokes, 'rejected');
      columns.load(chunk, 'residuals', residuals);
      const [first, end] = [reports.start[chunk.from], reports.start[chunk.to]];
      kernel.assign({
        faultRows: faultRows
          ? kernel.upload('faultRows', faultRows.subarray(FAULT_COLUMNS * first, FAULT_COLUMNS * end))
          : 0,
        weight: kernel.upload('weight', weight.subarray(chunk.from, chunk.to)),
        matrixWeight: kernel.upload('matrixWeight', matrixWeight.subarray(chunk.from, chunk.to)),
        kindFactor: kindFactor ? kernel.upload('kindFactor', kindFactor.subarray(2 * chunk.from, 2 * chunk.to)) : 0,
        segment: kernel.upload('segment', segment.subarray(first, end)),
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
