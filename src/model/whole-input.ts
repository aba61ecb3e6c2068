import { SfericError } from './errors.js';

/** Tells an error that has no place, such as too few strokes, under the name of the inputs as a whole. */
export function blameInputs(error: unknown, names: readonly string[]): never {
  if (!(error instanceof SfericError) || error.file !== undefined || names.length === 0) throw error;
  const others = names.length > 1 ? ` and ${names.length - 1} more` : '';
  throw new SfericError(error.reason, { file: names[0] + others });
}
