// Sums and factorises large matrices in the kernel, which does that several times faster.
import { BAND, Cholesky, type SymmetricMatrix } from '../../math/cholesky.js';
import { addSparseProduct, type SparseProduct } from '../../math/sparse-row.js';
import { ifMemoryFits } from './compile.js';
import { Kernel, KERNEL_MODULE } from './kernel.js';

/** The functions that assembly/calibrate/cholesky.ts and sparse-product.ts export. */
interface MatrixFunctions {
  addSparseProduct(...countsAndAddresses: number[]): void;
  factorise(size: number): void;
  substituteBand(rows: number, rowBytes: number, from: number, to: number): void;
  substituteBack(x: number, size: number): void;
}

/** A smaller matrix takes longer to copy in and out than to factorise. */
const LEAST_SIZE = 32;

/** All matrices share one instance, whose memory is given back when none of them is left. */
let shared: WeakRef<Kernel> | undefined;
/** The matrix that each instance holds now. */
const held = new WeakMap<Kernel, SymmetricMatrix>();

function kernelFor({ size }: SymmetricMatrix): Kernel | undefined {
  const module = size >= LEAST_SIZE ? KERNEL_MODULE : undefined;
  const kernel = module && (shared?.deref() ?? ifMemoryFits(() => new Kernel(module)));
  if (kernel) shared = new WeakRef(kernel);
  return kernel;
}

/** The matrix must have no envelope. */
export function addSparseProducts(matrix: SymmetricMatrix, products: readonly SparseProduct[]): void {
  const kernel = kernelFor(matrix);
  if (!kernel) return products.forEach((product) => addSparseProduct(matrix, product));
  const { entries, stride } = matrix;
  // This takes the memory of the factor that the kernel holds.
  held.delete(kernel);
  const productMatrix = kernel.upload('factor', entries);
  const productSpread = kernel.upload('rows', new Float64Array(stride));
  kernel.assign({ productMatrix, productSpread, productRowBytes: 8 * stride });
  for (const { rows, inner, side } of products) {
    (kernel.exports as unknown as MatrixFunctions).addSparseProduct(
      rows.start.length - 1,
      kernel.upload('start', rows.start),
      kernel.upload('unknowns', rows.unknowns),
      kernel.upload('weights', rows.weights),
      rows.pairs.length,
      kernel.upload('pairs', rows.pairs),
      kernel.upload('inner', inner),
      side,
    );
  }
  entries.set(new Float64Array(kernel.buffer, productMatrix, entries.length));
}

/** Overwrites the matrix. */
export function factorise(matrix: SymmetricMatrix): Cholesky {
  const kernel = kernelFor(matrix);
  if (!kernel) return new Cholesky(matrix);
  const functions = kernel.exports as unknown as MatrixFunctions;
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
