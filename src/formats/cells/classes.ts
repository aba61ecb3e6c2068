// Cells that say yes or no: whether an event is a cloud pulse, and whether it is positive.
import { plainName } from '../read/fields.js';
import { isMissing, textOf, UNUSABLE, type Cell } from './cell.js';
import { parseDecimal } from './numbers.js';

const CLOUD_WORD = /^[+-]?(?:ic|cc|c|(?:in|intra|inter)?[-_ ]?cloud(?:[-_ ]?(?:pulse|flash|to[-_ ]cloud))?)[+-]?$/i;
const GROUND_WORD = /^[+-]?(?:cg|g|(?:cloud[-_ ]?(?:to)?[-_ ]?)?ground(?:[-_ ]?(?:stroke|flash))?)[+-]?$/i;

/** Whether the text names the class outright, whatever its column is called. */
export const isClassWord = (text: string): boolean => CLOUD_WORD.test(text) || GROUND_WORD.test(text);

const CLASS_LIKE =
  /type|class|kind|categor|cloud|nuage|^(?:typ|mode|discharge)$|^(?:is)?(?:cg|cc$|ground)|^ic(?:cg|flag)|^cgic/;
/** Kinds of other things. */
const NO_CLASS =
  /network|sensor|station|geometry|solution|data|file|record|antenna|polarity|height|cover|top|base|prob|pulses/;

/** Whether a column of this plain name may hold the class. */
const mayNameClass = (plain: string): boolean => CLASS_LIKE.test(plain) && !NO_CLASS.test(plain);

/** The same for a header, which for a value within an object is its path, as in `meta.type` or `class.code`. */
export function mayLeadToClass(path: string): boolean {
  const keys = path.split('.').map(plainName);
  // Rows are often wrapped in `data` or `metadata`.
  return keys.some(mayNameClass) && !keys.some((key) => NO_CLASS.test(key.replace(/data|record/, '')));
}

const isAmong = (text: string, values: readonly string[]): boolean =>
  values.some((value) => value.toLowerCase() === text.toLowerCase() || parseDecimal(value) === parseDecimal(text));

/** 1 for a cloud pulse, 0 for a ground stroke, NaN for an empty cell, and else UNUSABLE. */
export function readClass(cell: Cell, yes?: readonly string[]): number {
  if (!yes && (cell === 0 || cell === 1)) return cell;
  if (isMissing(cell)) return NaN;
  const text = textOf(cell);
  if (yes) return Number(isAmong(text, yes));
  const value = parseDecimal(text);
  if (value === 0 || value === 1) return value;
  if (/^(?:true|t|yes|y|wahr|vrai)$/i.test(text) || CLOUD_WORD.test(text)) return 1;
  return /^(?:false|f|no|n|falsch|faux)$/i.test(text) || GROUND_WORD.test(text) ? 0 : UNUSABLE;
}

/** 1, -1, NaN for an empty cell, and else UNUSABLE. A 0 is unusable, since networks use it for either sign. */
export function readPolarity(cell: Cell, positive?: readonly string[]): number {
  const text = textOf(cell);
  if (isMissing(cell) && text !== '-') return NaN;
  if (positive) return isAmong(text, positive) ? 1 : -1;
  if (/^(?:\+|\+?1(?:[.,]0*)?|p|pos|positive|plus)$/i.test(text)) return 1;
  return /^(?:[-\u2212](?:1(?:[.,]0*)?)?|n|neg|negative|minus)$/i.test(text) ? -1 : UNUSABLE;
}
