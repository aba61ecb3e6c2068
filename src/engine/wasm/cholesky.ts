// Runs the factorisation of a large matrix in the kernel, which does it several times faster.
import { BAND, Cholesky, type SymmetricMatrix } from '../../math/cholesky.js';
import { ifMemoryFits } from './compile.js';
import { Kernel, KERNEL_MODULE } from './kernel.js';

/** The functions that assembly/calibrate/cholesky.ts exports. */
interface CholeskyFunctions {
  factorise(size: number): void;
  substituteBand(rows: number, rowBytes: number, from: number, to: number): void;
  substituteBack(x: number, size: number): void;
}

/** A smaller matrix takes longer to copy in and out than to factorise. */
const LEAST_SIZE = 32;

/** All factors share one instance, whose memory is given back when none of them is left. */
let shared: WeakRef<Kernel> | undefined;
/** The matrix that each instance holds now. */
const held = new WeakMap<Kernel, SymmetricMatrix>();

/** Overwrites the matrix. */
export function factorise(matrix: SymmetricMatrix): Cholesky {
  const module = matrix.size >= LEAST_SIZE && KERNEL_MODULE;
  const kernel = module && (shared?.deref() ?? ifMemoryFits(() => new Kernel(module)));
  if (!kernel) return new Cholesky(matrix);
  shared = new WeakRef(kernel);
  const functions = kernel.exports as unknown as CholeskyFunctions;
  const { entries, rowAt, firstOf, size, stride } = matrix;
  const view = (purpose: string, length: number): Float64Array => {
    const address = kernel.region(purpose, 8 * length);
    return new Float64Array(kernel.buffer, address, length);
  };
  const hold = (): void => {
    held.set(kernel, matrix);
    kernel.assign({
      factorEntries: kernel.upload('factor', entries),
      factorRowAt: kernel.upload('rowAt', rowAt),
      factorFirstOf: kernel.upload('firstOf', firstOf),
    });
  };
  hold();
  functions.factorise(stride);
  entries.set(view('factor', entries.length));
  const onRows = (rows: Float64Array, work: (address: number) => void): void => {
    if (held.get(kernel) !== matrix) hold();
    work(kernel.upload('rows', rows));
    rows.set(view('rows', rows.length));
  };
  return new Cholesky(matrix, {
    forward: (rows, from, to) =>
      onRows(rows, (address) => {
        for (let at = 0; at < rows.length; at += BAND * (to - from))
          functions.substituteBand(address + 8 * (at - from), 8 * (to - from), from, to);
      }),
    back: (x) => onRows(x, (address) => functions.substituteBack(address, size)),
  });
}
