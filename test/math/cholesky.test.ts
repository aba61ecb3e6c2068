import { describe, expect, it } from 'vitest';
import { addSparseProducts, factorise } from '../../src/engine/wasm/matrices.js';
import { Cholesky, SymmetricMatrix } from '../../src/math/cholesky.js';
import { addSparseProduct, joinRows, RowBuilder } from '../../src/math/sparse-row.js';
import { orderOf, quantile, range, sum } from '../../src/math/statistics.js';
import { seeded } from '../support/forward-model.js';

/** Normal equations of observations that each touch a few neighbouring unknowns and the last, and the same as plain rows. */
function system(size, enveloped, seed = size) {
  const { uniform, normal } = seeded(seed);
  const reach = range(size).map((i) => (i === size - 1 ? 0 : Math.max(i - Math.floor(20 * uniform()), 0)));
  const matrix = new SymmetricMatrix(size, enveloped ? reach : undefined);
  const rows = range(size).map(() => range(size).map(() => 0));
  const add = (i, j, value) => {
    matrix.add(i, j, value);
    rows[i][j] += value;
    if (i !== j) rows[j][i] += value;
  };
  range(size).forEach((i) => {
    add(i, i, 0.1);
    for (let j = reach[i]; j < i; j++) {
      const [a, b] = [normal(), normal()];
      add(i, i, a * a);
      add(j, j, b * b);
      add(i, j, a * b);
    }
  });
  return { matrix, times: (x) => rows.map((row) => sum(row.map((value, j) => value * x[j]))), normal };
}

const expectClose = (found, wanted) => wanted.forEach((value, i) => expect(found[i]).toBeCloseTo(value, 9));

describe.each([
  ['TypeScript', (matrix) => new Cholesky(matrix)],
  ['the kernel', factorise],
])('the factorisation in %s', (_, factorOf) => {
  it.each([33, 50, 63, 64].flatMap((size) => [false, true].map((enveloped) => [size, enveloped])))(
    'solves and inverts %d unknowns, with an envelope: %s',
    (size, enveloped) => {
      const { matrix, times, normal } = system(size, enveloped);
      const factor = factorOf(matrix);
      // A later factor must leave this one whole.
      factorOf(system(40, true).matrix);
      const x = range(size).map(() => normal());
      expectClose(factor.solve(times(x)), x);
      const indices = [size - 1, 30, 7, 8, 21];
      const covariance = factor.covariance(indices);
      indices.forEach((i, a) => {
        const column = factor.solve(range(size).map((j) => +(j === i)));
        expectClose(
          indices.map((__, b) => covariance.at(a, b)),
          indices.map((j) => column[j]),
        );
      });
    },
  );

  it("gives centred unknowns the variance of their distance from their set's mean", () => {
    const set = [2, 17, 35];
    const [plain, centred] = [[], [set]].map((sets) =>
      factorOf(Object.assign(system(40, true).matrix, { centred: sets })),
    );
    expect(centred.covariance([17]).at(0, 0)).toBeCloseTo(plain.covariance(set).form([-1 / 3, 2 / 3, -1 / 3]), 9);
    const step = centred.solve(range(40));
    expect(sum(set.map((i) => step[i]))).toBeCloseTo(0, 9);
  });
});

it('quantiles and orders agree with sorting, also with ties and NaN', () => {
  const { uniform } = seeded(1);
  for (const length of [1, 2, 17, 18, 100, 1001]) {
    for (const levels of [1, 3, 1e9]) {
      const values = Float64Array.from({ length }, () => Math.floor(levels * uniform()));
      expect([...orderOf(values)]).toEqual(range(length).sort((a, b) => values[a] - values[b]));
      for (const own of [values, values.with(0, NaN)]) {
        for (const fraction of [0, 0.1, 0.5, 1])
          expect(quantile(own, fraction)).toBe(own.toSorted()[Math.round(fraction * (length - 1))]);
      }
    }
  }
});

it.each([
  ['TypeScript', (matrix, products) => products.forEach((product) => addSparseProduct(matrix, product))],
  ['the kernel', addSparseProducts],
])('sparse products in %s are those of the dense matrices', (_, addAll) => {
  const { uniform, normal } = seeded(3);
  const size = 45;
  const factor = factorise(system(40, false).matrix);
  const solved = factor.solve(range(40));
  const wanted = range(size).map(() => range(size).map(() => 0));
  const products = [1, 4, 7].map((count) => {
    const dense = range(count).map(() => range(size).map((j) => (uniform() < 0.2 || j === size - 1 ? normal() : 0)));
    const side = count + 1;
    const inner = Float64Array.from(range(side * side), () => normal());
    for (const [a, b] of range(count).flatMap((a) => range(count).map((b) => [a, b]))) {
      const middle = inner[Math.max(a, b) * side + Math.min(a, b)];
      wanted.forEach((row, i) => row.forEach((__, j) => (row[j] += dense[a][i] * middle * dense[b][j])));
    }
    const builder = new RowBuilder(size);
    const rows = dense.map((row) => (row.forEach((weight, j) => builder.add(j, weight)), builder.take()));
    return { rows: joinRows(rows), inner, side };
  });
  const matrix = new SymmetricMatrix(size);
  addAll(matrix, products);
  wanted.forEach((row, i) =>
    expectClose(
      range(size).map((j) => matrix.at(i, j)),
      row,
    ),
  );
  // An earlier factor must stay whole.
  expectClose(factor.solve(range(40)), solved);
});
