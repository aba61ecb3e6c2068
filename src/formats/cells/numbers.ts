import { FileProblem, RowProblem, shown } from '../read/problems.js';
import { isMissing, textOf, UNUSABLE, type Cell, type Spelling } from './cell.js';

const PLAIN = /^(-?)(\d{1,15})(?:[.,](\d*))?$/;
const SCIENTIFIC = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** Later digits are dropped, as in assembly/text/cells.ts. For an angle they are under a micrometre on the ground. */
const EXACT_DIGITS = 15;

/** No honest number is this long, and the patterns need not be tried on a megabyte. */
const MAX_NUMBER_CHARACTERS = 100;

/** A number with a decimal point or comma, or NaN. */
export function parseDecimal(text: string): number {
  const plain = PLAIN.exec(text);
  if (plain) return Number(`${plain[1]}${plain[2]}.${(plain[3] ?? '').slice(0, EXACT_DIGITS - plain[2].length)}`);
  const spelt = text.replace(/^[\u2212\u2013]/, '-').replace(',', '.');
  return SCIENTIFIC.test(spelt) ? Number(spelt) : NaN;
}

function numberOf(cell: Cell, parse: (text: string) => number): number {
  if (typeof cell === 'number') return cell;
  const text = textOf(cell);
  return text.length > MAX_NUMBER_CHARACTERS ? NaN : parse(text);
}

function read(cell: Cell, name: string, remedy: string, parse: (text: string) => number): number {
  if (isMissing(cell)) return NaN;
  const value = numberOf(cell, parse);
  if (Number.isFinite(value)) return value;
  throw new RowProblem(`the ${name} ${shown(textOf(cell))} is not a number; ${remedy}`);
}

/** This and the other readers of numbers return NaN for a cell that is missing. */
export function readNumber(cell: Cell, name: string): number {
  return read(cell, name, 'give a decimal number, or leave the cell empty', parseDecimal);
}

const DEGREE_SIGN = /\s*(?:[°º˚]|deg)$/i;

function parseDegrees(text: string): number {
  const value = parseDecimal(text);
  return Number.isNaN(value) ? parseDecimal(text.replace(DEGREE_SIGN, '')) : value;
}

/** Degrees and minutes need their signs here: `12:30` or `12 30` in this column is more likely a slip. */
const parseBearing = (text: string): number => (/[°º˚]\s*\d/.test(text) ? parseSexagesimal(text) : parseDegrees(text));

export function readBearing(cell: Cell): number {
  const bearingDeg = read(cell, 'bearing', 'give degrees, or leave the cell empty', parseBearing);
  if (!(Math.abs(bearingDeg) > 360)) return bearingDeg;
  throw new RowProblem(`the bearing ${bearingDeg} is outside -360 to 360; give degrees, or leave the cell empty`);
}

const SEXAGESIMAL = /^(-?)(\d+)\s*[°º˚:\s]\s*([\d.,]+)\s*(?:['′’:\s]\s*(?:([\d.,]+)\s*(?:["″”]|'')?)?)?$/;

function parseSexagesimal(text: string): number {
  const parts = SEXAGESIMAL.exec(text);
  if (!parts) return parseDegrees(text);
  const [minutes, seconds] = [parseDecimal(parts[3]), parseDecimal(parts[4] ?? '0')];
  if (minutes >= 60 || seconds >= 60) return NaN;
  return (parts[1] ? -1 : 1) * (Number(parts[2]) + minutes / 60 + seconds / 3600);
}

/** Decimal degrees, or degrees, minutes and seconds, with a sign or the letter of a hemisphere. */
export function readCoordinate(cell: Cell, name: 'latitude' | 'longitude'): number {
  const hemispheres = name === 'latitude' ? 'NS' : 'EW';
  return read(cell, name, 'give decimal degrees', (text) => {
    const letter = /^[NSEW]|[NSEW]$/i.exec(text)?.[0];
    if (!letter) return parseSexagesimal(text);
    const side = hemispheres.indexOf(letter.toUpperCase());
    if (side < 0) throw new RowProblem(`${shown(text)} is no ${name}; are lat and lon swapped?`);
    const value = parseSexagesimal(text.replace(letter, '').trim());
    return value < 0 ? NaN : side === 0 ? value : -value;
  });
}

const DECIMALS_OR_THOUSANDS = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/;
const THOUSANDS = /^[+-]?[1-9]\d{0,2}([.,'’\s])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?$/;

/** Whether the text is like 1,234 in a file with decimal points, or like 1.234 in one with decimal commas. */
function couldBeThousands(text: string, { decimalMark = '.' }: Spelling): boolean {
  return (DECIMALS_OR_THOUSANDS.exec(text)?.[1] ?? decimalMark) !== decimalMark;
}

/** For a quantity that reaches a thousand. NaN where the text could mean two things. */
function parseWithThousands(text: string, spelling: Spelling): number {
  if (DECIMALS_OR_THOUSANDS.test(text)) return couldBeThousands(text, spelling) ? NaN : parseDecimal(text);
  const separator = THOUSANDS.exec(text)?.[1];
  return parseDecimal(separator ? text.replaceAll(separator, '') : text);
}

export function readHeight(cell: Cell, spelling: Spelling): number {
  return read(cell, 'height', 'give metres, or leave the cell empty', (written) => {
    const text = written.replace(/\s?m$/, '');
    if (!couldBeThousands(text, spelling)) return parseWithThousands(text, spelling);
    const remedy = "write heights with the file's decimal mark and no thousands separator";
    throw new FileProblem(`the height ${shown(written)} could have decimals or thousands; ${remedy}`);
  });
}

/** Never throws: a cell that is no number gives UNUSABLE. A current may end in its unit. */
export function readLenient(cell: Cell, spelling: Spelling): number {
  if (isMissing(cell)) return NaN;
  const parse = (text: string): number => parseWithThousands(text.replace(/ ?kA$/, ''), spelling);
  const value = typeof cell === 'object' ? NaN : numberOf(cell, parse);
  return Number.isNaN(value) ? UNUSABLE : value;
}
