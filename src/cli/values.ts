// Parsers for the values of flags. Each says what it expects when it refuses.
import { InvalidArgumentError } from 'commander';
import { parseTime, S_PER_DAY } from '../model/time.js';
import { NS_PER_S } from '../model/units.js';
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

/** A length that is given in kilometres, in metres. */
export const kilometres: Parser<number> = (text) => 1000 * positive(text);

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

const DATE = /^\d{4}-\d\d-\d\d$/;
/** Shorter numbers, such as 2024 or 20240713, are more likely dates than Unix seconds. */
const SHORT_NUMBER = /^\d{1,8}$/;

/** In Unix seconds. */
export function periodStart(text: string): number {
  const whole = DATE.test(text) ? `${text}T00:00:00` : text.replace(/^(.{10}[T ]\d\d:\d\d)(?!:)/, '$1:00');
  const time = SHORT_NUMBER.test(text) ? undefined : parseTime(whole);
  if (time) return time.epochS + time.ns / NS_PER_S;
  throw new InvalidArgumentError('Give a date or a time, as in 2024-07-13 or 2024-07-13T12:30:00Z.');
}

/** A date includes its day, as in the `to` column of a sensors file. */
export function periodEnd(text: string): number {
  return periodStart(text) + (DATE.test(text) ? S_PER_DAY : 0);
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
