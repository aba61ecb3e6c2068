export function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/** Adds a multiple of `values` to `totals`, at the indices from `from` up to `to`. */
export function addScaled(
  totals: Float64Array,
  factor: number,
  values: Float64Array,
  from = 0,
  to = totals.length,
): void {
  for (let i = from; i < to; i++) totals[i] += factor * values[i];
}

export function scaled(values: Float64Array, factor: number): Float64Array {
  const products = new Float64Array(values.length);
  addScaled(products, factor, values);
  return products;
}
