// Prints numbers and times straight into bytes. Making strings first would take longer than locating the strokes.
import type { TextColumn } from '../../model/text-column.js';
import { formatTime, normaliseTime } from '../../model/time.js';
import { NS_PER_S } from '../../model/units.js';
import { utf8, withRoom } from '../bytes.js';

/** The four digits of each number under 10,000, to be stored little-endian in one go. */
export const DIGITS = new Int32Array(10_000);
for (let n = 0; n < DIGITS.length; n++) {
  DIGITS[n] = 0x30303030 | (n / 1000) | (((n / 100) % 10) << 8) | (((n / 10) % 10) << 16) | ((n % 10) << 24);
}

const POWERS_OF_TEN = Int32Array.of(1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000);
const ENCODER = new TextEncoder();
const MAX_INT32 = 2 ** 31 - 1;
const S_PER_DAY = 86_400;
const [MINUS, POINT, ZERO, COLON, LETTER_Z] = utf8('-.0:Z');

// These store whole words, and so may write a few bytes past what they print.

function putEightDigits(view: DataView, at: number, value: number): void {
  const high = (value / 10_000) | 0;
  view.setInt32(at, DIGITS[high], true);
  view.setInt32(at + 4, DIGITS[value - 10_000 * high], true);
}

function putInteger(view: DataView, at: number, value: number): number {
  if (value >= 10_000) return putLongInteger(view, at, value);
  // Counts leading zeros without a branch: each term is -1 if the value is below that power of ten, and else 0.
  const missing = ((value - 1000) >> 31) + ((value - 100) >> 31) + ((value - 10) >> 31);
  view.setInt32(at, DIGITS[value] >> (32 - 8 * (4 + missing)), true);
  return at + 4 + missing;
}

function putLongInteger(view: DataView, at: number, value: number): number {
  const high = (value / 10_000) | 0;
  const end = putInteger(view, at, high);
  view.setInt32(end, DIGITS[value - 10_000 * high], true);
  return end + 4;
}

/** Two digits and then `byte`, as one little-endian word. */
const twoDigitsThen = (value: number, byte: number): number => (DIGITS[value] >> 16) | (byte << 16);

/** Room for one row's numbers, times and single bytes. The methods that print text reserve their own. */
const ROW_BYTES = 1024;

export class Printer {
  private bytes = new Uint8Array(0);
  private view = new DataView(this.bytes.buffer);
  private at = 0;
  private dayStartS = NaN;
  /** `2024-07-12T`, or undefined for a year that does not have four digits. */
  private dayText: DataView | undefined;

  /** To be called before each row. */
  reserve(extra = 0): void {
    if (this.at + extra + ROW_BYTES <= this.bytes.length) return;
    this.bytes = withRoom(this.bytes, this.at + extra + ROW_BYTES);
    this.view = new DataView(this.bytes.buffer);
  }

  /** Returns what was printed and empties the printer. The bytes are valid until the next print. */
  take(): Uint8Array<ArrayBuffer> {
    const printed = this.bytes.subarray(0, this.at);
    this.at = 0;
    return printed;
  }

  byte(byte: number): void {
    this.bytes[this.at++] = byte;
  }

  /** For a few bytes, where a loop is faster than the call in `append`. */
  copy(source: Uint8Array): void {
    this.reserve(source.length);
    const { bytes } = this;
    let { at } = this;
    for (let i = 0; i < source.length; i++) bytes[at++] = source[i];
    this.at = at;
  }

  append(source: Uint8Array): void {
    this.reserve(source.length);
    this.bytes.set(source, this.at);
    this.at += source.length;
  }

  text(text: string): void {
    // A UTF-16 unit takes at most three bytes.
    this.reserve(3 * text.length);
    this.at += ENCODER.encodeInto(text, this.bytes.subarray(this.at)).written;
  }

  /** Prints text `k` if `plain` is set for each of its bytes, and tells whether it did. */
  plainText({ bytes: source, start }: TextColumn, k: number, plain: Uint8Array): boolean {
    const to = start[k + 1];
    this.reserve(to - start[k]);
    const { bytes } = this;
    let { at } = this;
    for (let i = start[k]; i < to; i++) if (plain[(bytes[at++] = source[i])] === 0) return false;
    this.at = at;
    return true;
  }

  /** From 0 to 2^31. */
  integer(value: number): void {
    this.at = putInteger(this.view, this.at, value);
  }

  /**
   * Prints `column[k]` with up to eight decimals, or nothing if it is not finite. Numbers are passed in their columns
   * because a double that is passed alone is first copied to the heap.
   */
  fixed(column: Float64Array, k: number, decimals: number): void {
    const size = Math.abs(column[k]);
    if (!(size < MAX_INT32)) {
      if (size < Infinity) this.text(column[k].toFixed(decimals));
      return;
    }
    const { view } = this;
    let { at } = this;
    let whole = size | 0;
    let fraction = ((size - whole) * POWERS_OF_TEN[decimals] + 0.5) | 0;
    if (fraction === POWERS_OF_TEN[decimals]) {
      whole++;
      fraction = 0;
    }
    if (column[k] < 0 && (whole | fraction) !== 0) view.setUint8(at++, MINUS);
    at = putInteger(view, at, whole);
    this.at = at;
    if (decimals === 0) return;
    view.setUint8(at, POINT);
    if (decimals <= 4) view.setInt32(at + 1, DIGITS[Math.imul(fraction, POWERS_OF_TEN[4 - decimals])], true);
    else putEightDigits(view, at + 1, Math.imul(fraction, POWERS_OF_TEN[8 - decimals]));
    this.at = at + 1 + decimals;
  }

  /** As `fixed`, without the zeros at the end. */
  trimmed(column: Float64Array, k: number, decimals: number): void {
    this.fixed(column, k, decimals);
    if (this.bytes[this.at - 1 - decimals] !== POINT || Number.isNaN(column[k])) return;
    while (this.bytes[this.at - 1] === ZERO) this.at--;
    if (this.bytes[this.at - 1] === POINT) this.at--;
  }

  /** Prints `timeNs[i]` after `epochS` as ISO 8601 with nine decimals and `Z`, or nothing for NaN. */
  time(epochS: number, timeNs: Float64Array, i: number, hasLeapSeconds = false): void {
    if (Number.isNaN(timeNs[i])) return;
    const leap = hasLeapSeconds && timeNs[i] >= NS_PER_S ? 1 : 0;
    let wholeNs = Math.floor(timeNs[i] + 0.5) - leap * NS_PER_S;
    let unixS = epochS;
    if (wholeNs < 0 || wholeNs >= NS_PER_S) ({ epochS: unixS, ns: wholeNs } = normaliseTime(epochS, timeNs[i]));
    if (!(unixS >= this.dayStartS && unixS < this.dayStartS + S_PER_DAY)) this.useDay(unixS);
    const { view, dayText, at } = this;
    if (!dayText) return this.text(formatTime(unixS, wholeNs));
    const second = (unixS - this.dayStartS) | 0;
    const minutes = (second / 60) | 0;
    const hour = (minutes / 60) | 0;
    const ns = wholeNs | 0;
    const tens = (ns / 10) | 0;
    view.setFloat64(at, dayText.getFloat64(0, true), true);
    view.setInt32(at + 8, dayText.getInt32(8, true), true);
    view.setInt32(at + 11, twoDigitsThen(hour, COLON), true);
    view.setInt32(at + 14, twoDigitsThen(minutes - 60 * hour, COLON), true);
    view.setInt32(at + 17, twoDigitsThen(second - 60 * minutes + leap, POINT), true);
    putEightDigits(view, at + 20, tens);
    view.setUint16(at + 28, (ZERO + ns - 10 * tens) | (LETTER_Z << 8), true);
    this.at = at + 30;
  }

  private useDay(unixS: number): void {
    this.dayStartS = Math.floor(unixS / S_PER_DAY) * S_PER_DAY;
    const text = formatTime(this.dayStartS);
    this.dayText = text[4] === '-' ? new DataView(utf8(text).buffer) : undefined;
  }
}
