// Parsers for the values of flags. Each says what it expects when it refuses.
import { InvalidArgumentError } from 'commander';
import type { Shard } from '../node/input/find-files.js';

type Parser<T> = (text: string) => T;

/** `Number` would also take an empty text, and `0x10`. */
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

function numberWhere(holds: (value: number) => boolean, expected: string): Parser<number> {
  return (text) => {
    const value = DECIMAL.test(text) ? Number(text) : NaN;
    if (!Number.isFinite(value) || !holds(value)) throw new InvalidArgumentError(`Give ${expected}.`);
    return value;
  };
}

export const anyNumber = numberWhere(() => true, 'a number');
export const positive = numberWhere((value) => value > 0, 'a number above zero');
export const notNegative = numberWhere((value) => value >= 0, 'a number of at least 0');
export const fraction = numberWhere((value) => value >= 0 && value <= 1, 'a number from 0 to 1');

export function whole(least: number, most?: number, otherwise = ''): Parser<number> {
  return numberWhere(
    (value) => Number.isSafeInteger(value) && value >= least && value <= (most ?? Infinity),
    `${otherwise}a whole number ${most === undefined ? `of at least ${least}` : `from ${least} to ${most}`}`,
  );
}

/** Comma-separated numbers, as many as the example has. */
export function numbersLike(example: string): Parser<number[]> {
  return (text) => {
    const parts = text.split(',').map((part) => part.trim());
    if (parts.length === example.split(',').length && parts.every((part) => DECIMAL.test(part))) {
      return parts.map(Number);
    }
    throw new InvalidArgumentError(`Give numbers as in ${example}.`);
  };
}

export function shard(text: string): Shard {
  const [, index, of] = (/^(\d{1,9})\/(\d{1,9})$/.exec(text) ?? []).map(Number);
  if (index >= 1 && index <= of) return { index, of };
  throw new InvalidArgumentError('Give K/N, with K from 1 to N, as in 3/8.');
}

/** Refuses an empty path, which is usually an unset shell variable. */
export function path(text: string): string {
  if (text === '') throw new InvalidArgumentError('Give a path.');
  return text;
}

export function encoding(text: string): string {
  try {
    return new TextDecoder(text).encoding;
  } catch {
    throw new InvalidArgumentError('Give the name of an encoding, such as utf-8, utf-16le or windows-1250.');
  }
}
