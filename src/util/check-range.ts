import { SfericError } from '../model/errors.js';

const MAX = Number.MAX_SAFE_INTEGER;

/** Throws unless the option is undefined or a number from `low` to `high`. */
export function checkRange(name: string, value: number | undefined, low: number, high = MAX, whole = false): void {
  if (value === undefined) return;
  if (typeof value === 'number' && value >= low && value <= high && (!whole || Number.isInteger(value))) return;
  const range = high >= MAX ? `of at least ${low}` : `from ${low} to ${high}`;
  throw new SfericError(`${name} is ${value}; it must be a ${whole ? 'whole ' : ''}number ${range}`);
}
