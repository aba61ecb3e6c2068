import { figure, plainTable } from '../util/plain-table.js';
import type { Comparison, PairedDifference, VariantResult } from './comparison.js';

/** Which of the speeds may be set against each other, as sentences. */
export function fairnessNotes(variants: readonly VariantResult[]): string[] {
  const engines = new Set(variants.map(({ engine }) => engine));
  const custom = variants.filter(({ solverInterface }) => solverInterface === 'custom').map(({ name }) => `"${name}"`);
  const lacksBaseline =
    engines.has('ts') &&
    !variants.some(({ engine, solverInterface }) => engine === 'ts' && solverInterface === 'built-in');
  return [
    engines.size > 1 &&
      'Compare speeds only within one engine: wasm is the SIMD kernel, and ts the plain TypeScript that hooks run on. ' +
        'Errors compare across engines. Only ts counts evaluations.',
    lacksBaseline && 'Add the variant "ts" to time the built-in solver on the same engine as yours.',
    custom.length > 0 &&
      `The speed of ${custom.join(', ')} includes the cost of the CustomSolver interface, which converts positions and ` +
        'allocates arrays at each step. Compare its evaluations, or write it as a stepSolver.',
  ].filter((note) => note !== false);
}

/** All three numbers get the decimals that suit the largest. */
export function withInterval({ difference, low, high }: PairedDifference): string {
  if (difference === null) return '-';
  const size = Math.max(...[difference, low ?? 0, high ?? 0].map(Math.abs));
  const decimals = [100, 1, 0.1].filter((limit) => size < limit).length;
  const signed = (value: number): string => (value === 0 ? '0' : (value > 0 ? '+' : '') + value.toFixed(decimals));
  return `${signed(difference)} (${low === null ? '-inf' : signed(low)} to ${high === null ? '+inf' : signed(high)})`;
}

function differenceLines(variants: readonly VariantResult[]): string[] {
  const rows = variants.flatMap(({ name, errorDifference: by }) =>
    by ? [[name, withInterval(by.medianM), withInterval(by.p90M)]] : [],
  );
  if (rows.length === 0) return [];
  return [
    '',
    `Error less that of "${variants[0].name}" on the same strokes, with 95 % intervals. If one holds 0, it may be chance.`,
    ...plainTable([['Variant', 'median m', 'p90 m'], ...rows]),
  ];
}

/** A comparison as plain text, without a final newline. */
export function formatComparison({ strokes, trainingStrokes, variants, warnings }: Comparison): string {
  const measure = variants[0].error ? 'error' : 'distance';
  const training = trainingStrokes > 0 ? `; calibrations are fitted on ${trainingStrokes} others` : '';
  return [
    `${strokes} strokes${training}. Metres are from ${measure === 'error' ? 'the truth' : `"${variants[0].name}"`}.`,
    ...plainTable([
      [
        'Variant',
        'engine',
        'strokes/s',
        'iterations',
        'failures',
        'rejected',
        'median chi2/dof',
        'median m',
        'p90 m',
        'evaluations',
      ],
      ...variants.map((variant) => [
        variant.name,
        variant.engine,
        ...[variant.strokesPerSecond, variant.iterations].map(figure),
        ...[variant.failures, variant.rejected].map(String),
        ...[variant.medianReducedChi2, variant[measure]?.medianM, variant[measure]?.p90M, variant.evaluations].map(
          figure,
        ),
      ]),
    ]),
    ...fairnessNotes(variants),
    ...variants.flatMap(({ name, fit }) =>
      fit
        ? `${name}: fitted in ${figure(fit.seconds)} s and ${fit.iterations} iterations${fit.converged ? '' : ', not converged'}.`
        : [],
    ),
    ...differenceLines(variants),
    ...warnings.map((warning) => `Warning: ${warning}`),
  ].join('\n');
}
