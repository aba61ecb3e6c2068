// Numbers as an operator reads them. The locale is fixed, so that a report is the same wherever it is made.
export const MISSING = '–';

const known = (value: number | null | undefined): value is number => Number.isFinite(value);
const withMinus = (text: string): string => text.replace(/^-(?=.*[1-9])/, '−').replace(/^-/, '');

export function fixed(value: number | null | undefined, decimals = 0): string {
  if (!known(value)) return MISSING;
  return withMinus(value.toLocaleString('en-US', { minimumFractionDigits: decimals, maximumFractionDigits: decimals }));
}

const IN_MILLIONS = { notation: 'compact', compactDisplay: 'long', maximumSignificantDigits: 3 } as const;

/** About three digits, and never an exponent. Millions and more are named. */
export function rounded(value: number | null | undefined): string {
  const size = Math.abs(value ?? 0);
  if (known(value) && size >= 999_500) return withMinus(value.toLocaleString('en-US', IN_MILLIONS));
  return fixed(value, size >= 99.95 ? 0 : size >= 9.995 ? 1 : size >= 0.1 || size === 0 ? 2 : 3);
}

/** For a value and its standard error: enough for two digits of the error, up to `most`. */
export function decimalsFor(standardError: number | undefined, most: number): number {
  return Math.min(most, Math.max(0, 1 - Math.floor(Math.log10(standardError ?? 0))));
}

export function percent(share: number | null | undefined, decimals = 0): string {
  return known(share) ? `${fixed(100 * share, decimals)}\u00a0%` : MISSING;
}

export function distance(metres: number | null | undefined): string {
  if (!known(metres)) return MISSING;
  return metres < 999.5 ? `${fixed(metres, metres < 9.95 ? 1 : 0)}\u00a0m` : `${rounded(metres / 1000)}\u00a0km`;
}

const TIME_UNITS = [
  [3.6e9, 'h'],
  [1e6, 's'],
  [1e3, 'ms'],
] as const;

/** A time in microseconds, or in a larger unit if it reaches one. */
export function timeSpan(us: number | null | undefined): string {
  if (!known(us)) return MISSING;
  const [size, unit] = TIME_UNITS.find(([least]) => Math.abs(us) >= least) ?? [1, 'µs'];
  return `${rounded(us / size)}\u00a0${unit}`;
}

/** For a column in microseconds: a larger time names its unit. */
export function microseconds(us: number | null | undefined, decimals = 2): string {
  return Math.abs(us ?? 0) >= 1000 ? timeSpan(us) : fixed(us, decimals);
}

/** An ISO 8601 time, to the minute. */
export const utc = (time: string): string => time.slice(0, 16).replace('T', ' ');

/** It names the day only once where it can. */
export function utcPeriod(from: string, to: string): string {
  return `${utc(from)} to ${utc(to).replace(`${from.slice(0, 10)} `, '')} UTC`;
}

export function sentence(text: string): string {
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}${/[.?!]$/.test(text) ? '' : '.'}`;
}

/** A generous guess at a letter's width, since Node cannot measure text and the reader's font is unknown. */
export const LETTER_PX = 8.5;

/** Shortens a label by cutting out its middle, since names in one network tend to differ at the start or the end. */
export function shortened(text: string, most = 14): string {
  const letters = [...text.replace(/\s+/g, ' ')];
  if (letters.length <= most) return letters.join('');
  const tail = Math.floor(most / 3);
  return `${letters.slice(0, most - tail - 1).join('')}…${letters.slice(-tail).join('')}`;
}

/** The greatest of 1, 2 or 5 times a power of ten that does not pass `limit`. */
export function roundStep(limit: number): number {
  const power = 10 ** Math.floor(Math.log10(limit));
  return power * ([5, 2].find((step) => step * power <= limit) ?? 1);
}
