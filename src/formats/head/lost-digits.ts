// Names the type that has rounded a file's times, which shows in the values even after they were saved as text.
import { NS_PER_S } from '../../model/units.js';
import { isMissing, textOf, type Cell, type Spelling } from '../cells/cell.js';
import { readTime } from '../cells/times.js';
import type { Cells } from '../read/fields.js';
import { attempt, RowProblem } from '../read/problems.js';
import { doubtTimes, type Inspection } from './inspection.js';

/** Days of our era as spreadsheets count them, or as a modified or a full Julian date. */
const SERIAL_DATE = /^(?:[3-6]\d{4}|24\d{5})[.,]\d+$/;
/** Read as seconds, the times of one stroke would lie within 30 m of travel; as days, this is 9 ms. */
const SERIAL_DATE_STEP = 1e-7;
const SERIAL_DATE_EVIDENCE_ROWS = 6;

/** Objects to times that count days, which shows in many that lie within `step` of another. */
export function checkSerialDates(inspection: Inspection, sample: readonly Cells[], step = SERIAL_DATE_STEP): boolean {
  const texts = sample.map(({ time }) => textOf(time)).filter(Boolean);
  if (texts.length < SERIAL_DATE_EVIDENCE_ROWS || !texts.every((text) => SERIAL_DATE.test(text))) return false;
  const days = texts.map((text) => Number(text.replace(',', '.'))).sort((a, b) => a - b);
  if (days.filter((day, i) => day - days[i - 1] < step).length < days.length / 3) return false;
  const cause = `times such as ${texts[0]} are a spreadsheet's count of days or a Julian date, and have lost their digits`;
  doubtTimes(inspection, `${cause}; go back to the original file`);
  return true;
}

/** Above this many seconds, a double's steps are longer than 15 ns. */
const EXACT_FLOAT_S = 1e8;
/** A time in whole microseconds lies on a double's step once in 32, so this many do it once in 30 million. */
const EVIDENCE_TIMES = 5;
/** An archive may have thousands of files. */
const LOOKED_AT_ROWS = 24;

/** The distance between neighbouring floating-point numbers with so many bits of fraction. */
const stepAt = (value: number, bits: number): number => 2 ** (Math.floor(Math.log2(Math.abs(value))) - bits);

/** As a program prints a double in the fewest digits: `1.7208720001235313e+18`, `1720872000.1235313`. */
function isPrintedDouble(cells: readonly Cell[]): boolean {
  const texts = cells.map(textOf).filter((text) => /^[\d.]+(?:e\+?\d+)?$/i.test(text));
  const digitsOf = (text: string): string => text.replace(/e.*|\./gi, '').replace(/^0+|0+$/g, '');
  if (texts.length < cells.length || texts.some((text) => digitsOf(text) !== digitsOf(Number(text).toExponential())))
    return false;
  // Up to 16 digits nearly always come back from a double; of times to 100 ns, which have 17, under half do.
  return (
    texts.some((text) => /e/i.test(text)) ||
    texts.filter((text) => digitsOf(text).length === 17).length > EVIDENCE_TIMES
  );
}

/** The type, and its step in seconds. */
function roundingType(sample: readonly Cells[], spelling: Spelling): [type: string, stepS: number] | undefined {
  const key = (['timeNs', 'timeUs', 'second', 'time'] as const).find((name) =>
    sample.some((row) => !isMissing(row[name])),
  );
  if (!key) return undefined;
  const unitS = key === 'timeNs' ? 1e-9 : key === 'timeUs' ? 1e-6 : 1;
  const cells = [
    ...new Map(sample.filter((row) => !isMissing(row[key])).map((row) => [textOf(row[key]), row[key]])).values(),
  ];
  const numbers = cells.map((cell) => (typeof cell === 'object' ? NaN : Number(cell)));
  const largest = Math.max(...numbers.map(Math.abs));
  // Small whole numbers and halves are exact in any type.
  const isTelling = (value: number): boolean => !Number.isInteger(value * 1024) || value > 2 ** 26;
  if (
    numbers.every((value) => Math.fround(value) === value) &&
    numbers.filter(isTelling).length >= (typeof cells[0] === 'number' ? 1 : EVIDENCE_TIMES)
  ) {
    return ['32-bit floating-point numbers (float32)', stepAt(largest, 23) * unitS];
  }
  const double = 'floating-point numbers';
  const isDouble = typeof cells[0] === 'number' || isPrintedDouble(cells);
  const isExact = key === 'timeUs' && numbers.every(Number.isInteger);
  if (largest * unitS > EXACT_FLOAT_S && isDouble && !isExact) return [double, stepAt(largest, 52) * unitS];

  const times = sample
    .map((row) => attempt((own) => readTime(own, spelling), row))
    .flatMap((time) => (!time || time instanceof RowProblem ? [] : time));
  if (new Set(times.map(({ ns }) => ns).filter((ns) => ns % 10_000 !== 0)).size < EVIDENCE_TIMES) return undefined;
  if (typeof cells[0] === 'object' && times.every(({ ns }) => ns % 1000 === 0))
    return ['timestamps of microseconds', 1e-6];
  const { epochS } = times[0];
  // Seconds or nanoseconds that were a double before they became what they are.
  const stepNs = [stepAt(epochS, 52) * NS_PER_S, stepAt(epochS * NS_PER_S, 52)].find((step) =>
    times.every(({ ns }) => Math.abs(ns - step * Math.round(ns / step)) < 1),
  );
  return epochS > 10 * EXACT_FLOAT_S && stepNs ? [`values that were once ${double}`, stepNs / NS_PER_S] : undefined;
}

/** As for times that were rounded to 10 microseconds: a step of this much travel ruins every position. */
const RUINOUS_STEP_M = 3000;

/** Rounding is passed over where it is under a third of the noise, if that was given, or under 3 m of travel. */
export function checkLostDigits(
  inspection: Inspection,
  sample: readonly Cells[],
  spelling: Spelling,
  { speed, sigmaTimeUs = 0 }: { speed: number; sigmaTimeUs?: number },
): void {
  if (checkSerialDates(inspection, sample)) return;
  const [type, stepS] = roundingType(sample.slice(0, LOOKED_AT_ROWS), spelling) ?? ['', 0];
  // A float32 that starts near zero loses more with every second.
  const isHarmless = stepS * speed < 3 || 1e6 * stepS < sigmaTimeUs / 3;
  if (!type || (isHarmless && !(type.includes('32') && sample.length > 100))) return;
  const metres = Number((stepS * speed).toPrecision(2));
  const remedy = 'export the original times again as nanosecond timestamps, 64-bit integers or text';
  const message = `the times are ${type}, a type that has lost digits: its steps are ${metres} m of travel; ${remedy}`;
  if (metres >= RUINOUS_STEP_M && !isHarmless) doubtTimes(inspection, `${message}, or give --coarse-times`);
  else inspection.warnings.push({ code: 'lost-digits', message });
}
