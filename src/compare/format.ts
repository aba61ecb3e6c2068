import { figure, plainTable } from '../util/plain-table.js';
import type { Comparison } from './comparison.js';

/** A comparison as plain text, without a final newline. */
export function formatComparison({ strokes, trainingStrokes, variants, warnings }: Comparison): string {
  const measure = variants[0].error ? 'error' : 'distance';
  const training = trainingStrokes > 0 ? `; calibrations are fitted on ${trainingStrokes} others` : '';
  return [
    `${strokes} strokes${training}. Metres are from ${measure === 'error' ? 'the truth' : `"${variants[0].name}"`}.`,
    ...plainTable([
      ['Variant', 'engine', 'strokes/s', 'iterations', 'failures', 'rejected', 'median chi2/dof', 'median m', 'p90 m'],
      ...variants.map((variant) => [
        variant.name,
        variant.engine,
        ...[variant.strokesPerSecond, variant.iterations].map(figure),
        ...[variant.failures, variant.rejected].map(String),
        ...[variant.medianReducedChi2, variant[measure]?.medianM, variant[measure]?.p90M].map(figure),
      ]),
    ]),
    ...variants.flatMap(({ name, fit }) =>
      fit
        ? `${name}: fitted in ${figure(fit.seconds)} s and ${fit.iterations} iterations${fit.converged ? '' : ', not converged'}.`
        : [],
    ),
    ...warnings.map((warning) => `Warning: ${warning}`),
  ].join('\n');
}
